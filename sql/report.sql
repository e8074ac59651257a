-- What the HTML page of a query holds. A group is a core or an episode. Ids go as text, since
-- JavaScript would round large integers, and users' columns go under names of ours.

-- name: cells
-- The map of cores on a grid, with the largest core of each cell. What lies on a far border
-- belongs to the last cell.
SELECT least(floor(({{x}} - $x_low) / $x_width), $n_columns - 1)::INTEGER AS x,
       least(floor(({{y}} - $y_low) / $y_width), $n_lines - 1)::INTEGER AS y,
       count(*), arg_min(core_id, core_id - (n_vertices::HUGEINT << 64))
FROM cores
WHERE query_id = $query_id
GROUP BY x, y
ORDER BY x, y;

-- name: episode_edge_ids
SELECT episode_id AS group_id, edge_id FROM _tcq.episode_edges
WHERE episode_id IN (SELECT group_id FROM _tcq_groups);

-- name: core_edge_ids
SELECT core_id AS group_id, edge_id FROM ({{core_edge_ids}});

-- name: chosen_cores
core_id IN (SELECT group_id FROM _tcq_groups)

-- name: episode_members
SELECT episode_id AS group_id, * FROM {{episode_vertices}};

-- name: counted_members
-- From `links` of the statement `networks`.
SELECT group_id, vertex, {{columns}}
FROM (
    SELECT group_id, vertex, count({{distinct}} partner) AS degree,
           sum(n_sent)::BIGINT AS n_sent, sum(n_received)::BIGINT AS n_received
    FROM (
        SELECT group_id, src AS vertex, dst AS partner, n AS n_sent, 0 AS n_received FROM links
        UNION ALL
        SELECT group_id, dst, src, 0, n FROM links
    )
    GROUP BY group_id, vertex
);

-- name: networks
-- Of each group, the vertices that the query names or that have the highest degree on their side,
-- and of equal ones the largest. Then the links among those, each summed over all of its edges.
-- Where links must be left out, every vertex keeps its strongest, whether to it or from it.
WITH links AS MATERIALIZED (
    SELECT group_id, src, dst, count(*) AS n, min(moment) AS first, max(moment) AS last,
           {{amount}} AS amount, {{summed}} AS summed
    FROM ({{edge_ids}})
    JOIN (SELECT edge_id, src, dst, {{moment}} AS moment {{measures}} FROM edges) USING (edge_id)
    GROUP BY group_id, src, dst
), members AS (
    SELECT *, row_number() OVER (
        PARTITION BY group_id, {{is_source}} ORDER BY degree DESC, amount DESC, size DESC, first, vertex
    ) AS place_on_side
    FROM ({{members}})
    JOIN (
        SELECT group_id, vertex, min(first) AS first, sum(abs(amount)) AS amount, sum(n) AS size
        FROM (SELECT group_id, unnest([src, dst]) AS vertex, first, amount, n FROM links)
        GROUP BY group_id, vertex
    ) USING (group_id, vertex)
), chosen AS (
    SELECT *, list_contains($named::VARCHAR[], vertex::VARCHAR) AS is_named
    FROM members JOIN _tcq_groups USING (group_id)
    QUALIFY row_number() OVER (PARTITION BY group_id ORDER BY is_named DESC, place_on_side, vertex)
            <= most_vertices
), drawn AS MATERIALIZED (
    -- The spokes of a fan go around it in this order, which is that of time.
    SELECT *, row_number() OVER (
        PARTITION BY group_id ORDER BY is_named DESC, degree DESC, first, vertex
    ) - 1 AS place
    FROM chosen
), among_drawn AS (
    SELECT l.*, u.place AS a, v.place AS b, u.most_links,
           count(*) OVER (PARTITION BY l.group_id) AS n_links
    FROM links l
    JOIN drawn u ON u.group_id = l.group_id AND u.vertex = l.src
    JOIN drawn v ON v.group_id = l.group_id AND v.vertex = l.dst
), at_ends AS (
    SELECT group_id, a, b,
           row_number() OVER (PARTITION BY group_id, one_end ORDER BY n DESC, a, b) AS nth
    FROM (SELECT group_id, a, b, n, unnest([a, b]) AS one_end FROM among_drawn)
), kept AS (
    FROM among_drawn
    JOIN (SELECT group_id, a, b, min(nth) AS place_at_an_end FROM at_ends GROUP BY ALL)
    USING (group_id, a, b)
    QUALIFY row_number() OVER (PARTITION BY group_id ORDER BY place_at_an_end, n DESC, a, b)
            <= most_links
)
SELECT group_id, members, coalesce(links, []), coalesce(n_links, 0)
FROM (
    SELECT group_id, list(row(vertex::VARCHAR, {{member_columns}}) ORDER BY place) AS members
    FROM drawn
    GROUP BY group_id
)
LEFT JOIN (
    SELECT group_id, list(row(a, b, n, first, last, summed) ORDER BY first, a, b) AS links,
           min(n_links) AS n_links
    FROM kept
    GROUP BY group_id
) USING (group_id)
ORDER BY group_id;

-- name: number_measure
CASE WHEN isfinite({{aggregate}}(TRY_CAST({{column}} AS DOUBLE)))
     THEN {{aggregate}}(TRY_CAST({{column}} AS DOUBLE)) END

-- name: number_part
[coalesce(fsum(TRY_CAST({{column}} AS DOUBLE)) FILTER (isfinite(TRY_CAST({{column}} AS DOUBLE))), 0),
 count(*) FILTER (isfinite(TRY_CAST({{column}} AS DOUBLE)))]

-- name: word_measure
CASE WHEN min({{column}}) < max({{column}}) THEN '(mixed)' ELSE min({{column}}) END

-- name: n_values
SELECT count(DISTINCT value) FROM (SELECT {{column}} AS value FROM edges LIMIT 10000);

-- name: activity
-- For the groups whose edges do not all fit: how many each member has in each slice of its time.
WITH own AS (
    SELECT group_id, src, dst, moment, min(moment) OVER whole AS first, max(moment) OVER whole AS last
    FROM ({{edge_ids}})
    JOIN (SELECT edge_id, src, dst, {{moment}} AS moment FROM edges) USING (edge_id)
    WHERE group_id IN (SELECT group_id FROM _tcq_members)
    WINDOW whole AS (PARTITION BY group_id)
), counted AS (
    SELECT group_id, place, first, last, count(*) AS n,
           if(last > first, round((moment - first) / (last - first) * $n_slices), 0)::INTEGER AS slice
    FROM (SELECT *, unnest([src, dst])::VARCHAR AS id FROM own)
    JOIN _tcq_members USING (group_id, id)
    GROUP BY ALL
)
SELECT group_id, first, last, list([place, slice, n] ORDER BY place, slice)
FROM counted
GROUP BY group_id, first, last;

-- name: progress
-- For the groups whose edges do not all fit: what each slice of time adds, with the moment of its
-- last edge. First for the whole group, and then for as many of the drawn links as fit.
WITH own AS (
    SELECT *, min(moment) OVER whole AS first, max(moment) OVER whole AS last
    FROM ({{edge_ids}})
    JOIN (SELECT edge_id, src, dst, {{moment}} AS moment {{measures}} FROM edges) USING (edge_id)
    WHERE group_id IN (SELECT group_id FROM _tcq_members)
    WINDOW whole AS (PARTITION BY group_id)
), gains AS MATERIALIZED (
    SELECT group_id, src::VARCHAR AS src, dst::VARCHAR AS dst,
           if(last > first, floor((moment - first) / (last - first) * $n_slices), 0) AS slice,
           max(moment) AS moment, count(*) AS n, [{{parts}}]::DOUBLE[][] AS parts
    FROM own
    GROUP BY 1, 2, 3, 4
), steps AS (
    SELECT group_id, list(row(moment, n) ORDER BY moment) AS steps
    FROM (SELECT group_id, max(moment) AS moment, sum(n)::BIGINT AS n FROM gains GROUP BY group_id, slice)
    GROUP BY group_id
), histories AS (
    SELECT group_id, place, list(row(place, moment, n, parts) ORDER BY moment) AS history
    FROM gains JOIN _tcq_links USING (group_id, src, dst) JOIN _tcq_groups USING (group_id)
    GROUP BY group_id, place, most_edges
    HAVING count(*) > 1
    QUALIFY sum(count(*)) OVER (PARTITION BY group_id ORDER BY sum(n) DESC, place) <= 3 * most_edges
)
SELECT group_id, steps, coalesce(links, [])
FROM steps
LEFT JOIN (
    SELECT group_id, flatten(list(history ORDER BY place)) AS links FROM histories GROUP BY group_id
) USING (group_id);

-- name: moments
-- When the wanted vertices had edges, in their order and as far as they fit. Of a vertex with too
-- many, each slice of its time keeps the first, as rounded ones would line up and look like lockstep.
WITH own AS (
    SELECT id, place, edge_id, ticks, moment, count(*) OVER whole > $most AS is_thinned,
           min(moment) OVER whole AS first, max(moment) OVER whole AS last
    FROM (
        SELECT unnest([src, dst]) AS vertex, edge_id, {{t}} AS ticks, {{moment}} AS moment
        FROM edges WHERE src <> dst AND t IS NOT NULL
    )
    JOIN _tcq_wanted ON vertex = id::{{id_type}}
    WINDOW whole AS (PARTITION BY place)
), thinned AS (
    SELECT id, place, is_thinned, min(ticks) AS ticks
    FROM own
    GROUP BY id, place, is_thinned, CASE
        WHEN NOT is_thinned THEN edge_id
        WHEN last > first THEN floor((moment - first) / (last - first) * $most)
    END
)
SELECT id, is_thinned, list(ticks ORDER BY ticks)
FROM thinned
GROUP BY id, place, is_thinned
QUALIFY sum(count(*)) OVER (ORDER BY place) <= $budget
ORDER BY place;

-- name: during
-- The other edges of each episode's members while it lasted: a row for each direction, of the hub
-- and of the rest, and after it rows for the largest partners.
WITH members AS (
    SELECT episode_id, vertex, coalesce(vertex = hub, false) AS is_hub, ts, te
    FROM {{episode_vertices}}
    JOIN (SELECT episode_id, hub, ts, te FROM {{episodes}}) USING (episode_id)
    WHERE episode_id IN (SELECT group_id FROM _tcq_groups)
), own AS (SELECT edge_id, src, dst, t, {{amount}} AS amount FROM edges WHERE src <> dst AND t IS NOT NULL),
flows AS (
    SELECT episode_id, is_hub, is_sent, partner, count(*) AS n, {{total}} AS total,
           count(DISTINCT partner) AS n_partners
    FROM (
        SELECT episode_id, is_hub, true AS is_sent, dst AS partner, edge_id, amount
        FROM members JOIN own ON src = vertex AND t BETWEEN ts AND te
        UNION ALL
        SELECT episode_id, is_hub, false, src, edge_id, amount
        FROM members JOIN own ON dst = vertex AND t BETWEEN ts AND te
    ) edges
    ANTI JOIN _tcq.episode_edges USING (episode_id, edge_id)
    GROUP BY episode_id, is_hub, is_sent, ROLLUP (partner)
)
SELECT episode_id, is_hub, is_sent, partner::VARCHAR, n, total, n_partners
FROM (
    SELECT *, row_number() OVER (
        PARTITION BY episode_id, is_hub, is_sent
        ORDER BY partner IS NOT NULL, abs(total::DOUBLE) DESC NULLS LAST, n DESC, partner
    ) - 1 AS nth
    FROM flows
)
WHERE nth <= $n_partners
ORDER BY episode_id, is_hub DESC, is_sent, nth;

-- name: marks
-- Every mark that covers more than half of an episode's edges, the oldest first.
SELECT c.episode_id, verdict, strftime(marked_at, '%Y-%m-%d %H:%M'), author, note
FROM (SELECT episode_id, mark_id, count(*) AS n FROM ({{covered}}) GROUP BY ALL) c
JOIN (SELECT episode_id, n_edges FROM _tcq.episodes) e USING (episode_id)
JOIN {{marks}} USING (mark_id)
WHERE 2 * n > e.n_edges
ORDER BY mark_id;

-- name: edge_bytes
-- About how much room an edge takes on the page.
SELECT avg(strlen(cells::VARCHAR) + 3 * len(cells))
FROM (SELECT {{cells}} AS cells FROM edges LIMIT 10000);

-- name: first_edges
SELECT group_id, arg_min(edge_id, (t, edge_id), $limit)[:most_edges]
FROM ({{edge_ids}})
JOIN (SELECT edge_id, t FROM edges) USING (edge_id)
JOIN _tcq_groups USING (group_id)
GROUP BY group_id, most_edges;

-- name: edge_cells
SELECT edge_id, {{t}}, src::VARCHAR, dst::VARCHAR, {{cells}}
FROM edges
WHERE edge_id IN (SELECT edge_id FROM _tcq_edge_ids)
ORDER BY t, edge_id;

-- name: largest_edges
SELECT edge_id FROM ({{edges}})
ORDER BY abs(TRY_CAST({{size}} AS DOUBLE)) DESC NULLS LAST, t, edge_id
LIMIT $limit;

-- name: episode_figures
SELECT episode_id, query_id, hub::VARCHAR, status, reopened,
       {{ts}}, {{te}}, n_vertices, n_links, n_edges
FROM {{episodes}};

-- name: memberships
-- The members of the episodes by rank, also beyond the listed ones, as far as they fit.
SELECT episode_id, rank, status, n_vertices, {{ts}}, {{te}},
       list(vertex::VARCHAR ORDER BY degree DESC, vertex)[:$most],
       list(role ORDER BY degree DESC, vertex)[:$most]
FROM (
    SELECT episode_id, rank, status, n_vertices, ts, te FROM {{episodes}}
    QUALIFY sum(least(n_vertices, $most)) OVER (ORDER BY rank) <= $budget
)
JOIN {{episode_vertices}} USING (episode_id)
GROUP BY episode_id, rank, status, n_vertices, ts, te
ORDER BY rank;

-- name: leads
SELECT count(*) OVER (), vertex::VARCHAR, rank, score, n_episodes
FROM {{leads}} ORDER BY rank LIMIT $limit;

-- name: dealings
-- For each wanted vertex, a row for all of its partners together, and one for the largest. Then
-- rows for its main partners by the edges that are in no episode.
WITH wanted AS (SELECT id::{{id_type}} AS vertex, place FROM _tcq_wanted),
own AS (SELECT edge_id, src, dst, {{t}} AS ticks, {{amount}} AS amount FROM edges WHERE src <> dst AND t IS NOT NULL),
pairs AS (
    SELECT place, vertex, partner, is_outside, count(DISTINCT partner) AS n_partners,
           count(*) FILTER (is_sent) AS n_sent, count(*) FILTER (NOT is_sent) AS n_received,
           {{sum_sent}} AS sum_sent, {{sum_received}} AS sum_received,
           min(ticks) AS first, max(ticks) AS last
    FROM (
        SELECT *, edge_id NOT IN (SELECT edge_id FROM {{episode_edges}}) AS is_outside
        FROM (
            SELECT place, vertex, dst AS partner, true AS is_sent, edge_id, ticks, amount
            FROM own JOIN wanted ON vertex = src
            UNION ALL
            SELECT place, vertex, src, false, edge_id, ticks, amount
            FROM own JOIN wanted ON vertex = dst
        )
    ) edges
    GROUP BY place, vertex, ROLLUP (partner, is_outside)
    HAVING is_outside IS NOT false
)
SELECT vertex::VARCHAR, partner::VARCHAR, is_outside, n_sent, n_received, sum_sent, sum_received,
       n_partners, first, last
FROM (
    SELECT *, row_number() OVER (
        PARTITION BY place, partner IS NULL, is_outside
        ORDER BY abs(coalesce(sum_sent::DOUBLE, 0)) + abs(coalesce(sum_received::DOUBLE, 0)) DESC,
                 n_sent + n_received DESC, first, partner
    ) AS nth
    FROM pairs
)
WHERE nth <= if(is_outside, $n_partners, 1)
ORDER BY place, partner IS NOT NULL, is_outside NULLS FIRST, nth;

-- name: no_episodes
(SELECT edge_id FROM edges LIMIT 0);

-- name: described
SELECT id, name, cells
FROM (SELECT vertex::VARCHAR AS id, {{cells}} AS cells FROM {{vertices}})
LEFT JOIN (SELECT vertex::VARCHAR AS id, name FROM {{names}}) USING (id)
WHERE id IN (SELECT id FROM _tcq_wanted);

-- name: n_by_bits
SELECT floor(evidence)::BIGINT, count(*) FROM {{episodes}} WHERE evidence IS NOT NULL GROUP BY 1;
