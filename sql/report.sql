-- What the HTML page of a query holds. A group is a core or an episode. Ids go as text, since
-- JavaScript would round large integers, and users' columns go under names of ours.

-- name: cells
-- The map of cores on a grid. What lies on a far border belongs to the last cell.
SELECT least(floor(({{x}} - $x_low) / $x_width), $n_cells - 1)::INTEGER AS x,
       least(floor(({{y}} - $y_low) / $y_width), $n_cells - 1)::INTEGER AS y,
       count(*), max(n_vertices)
FROM cores
WHERE query_id = $query_id
GROUP BY x, y;

-- name: episode_edge_ids
SELECT episode_id AS group_id, edge_id FROM _tcq.episode_edges
WHERE episode_id IN (SELECT group_id FROM _tcq_groups);

-- name: core_edge_ids
SELECT core_id AS group_id, edge_id FROM ({{core_edge_ids}});

-- name: chosen_cores
core_id IN (SELECT group_id FROM _tcq_groups)

-- name: episode_members
SELECT episode_id AS group_id, * FROM {{episode_vertices}};

-- name: core_members
-- From `links` of the statement `networks`.
SELECT group_id, {{columns}}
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
-- and the links among those, each summed over all of its edges. Where links must be left out,
-- every vertex keeps its strongest, whether that leads to it or from it.
WITH links AS MATERIALIZED (
    SELECT group_id, src, dst, count(*) AS n, min(moment) AS first, {{summed}} AS summed
    FROM ({{edge_ids}})
    JOIN (SELECT edge_id, src, dst, {{moment}} AS moment {{measures}} FROM edges) USING (edge_id)
    GROUP BY group_id, src, dst
), members AS (
    SELECT *, row_number() OVER (
        PARTITION BY group_id, {{is_source}} ORDER BY degree DESC, first, vertex
    ) AS place_on_side
    FROM ({{members}})
    JOIN (
        SELECT group_id, vertex, min(first) AS first
        FROM (SELECT group_id, unnest([src, dst]) AS vertex, first FROM links)
        GROUP BY group_id, vertex
    ) USING (group_id, vertex)
), drawn AS MATERIALIZED (
    SELECT *, row_number() OVER (
        PARTITION BY group_id
        ORDER BY list_contains($named::VARCHAR[], vertex::VARCHAR) DESC, place_on_side, vertex
    ) - 1 AS place
    FROM members JOIN _tcq_groups USING (group_id)
    QUALIFY place < most_vertices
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
    SELECT group_id, list(row(a, b, n, first, summed) ORDER BY first, a, b) AS links,
           min(n_links) AS n_links
    FROM kept
    GROUP BY group_id
) USING (group_id)
ORDER BY group_id;

-- name: number_measure
CASE WHEN isfinite({{aggregate}}(TRY_CAST({{column}} AS DOUBLE)))
     THEN {{aggregate}}(TRY_CAST({{column}} AS DOUBLE)) END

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

-- name: moments
-- When the wanted vertices had edges, in their order and as far as they fit. Each slice of a
-- vertex's time keeps its first moment, as rounded ones would line up and look like lockstep.
WITH own AS (
    SELECT id, place, moment,
           min(moment) OVER whole AS first, max(moment) OVER whole AS last
    FROM (SELECT unnest([src, dst]) AS vertex, {{moment}} AS moment FROM edges)
    JOIN _tcq_wanted ON vertex = id::{{id_type}}
    WINDOW whole AS (PARTITION BY place)
), thinned AS (
    SELECT id, place, min(moment) AS moment
    FROM own
    GROUP BY id, place, if(last > first, floor((moment - first) / (last - first) * $n_slices), 0)
)
SELECT id, list(moment ORDER BY moment)
FROM thinned
GROUP BY id, place
QUALIFY sum(count(*)) OVER (ORDER BY place) <= $budget
ORDER BY place;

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

-- name: memberships
-- The members of the episodes by rank, also beyond the listed ones, as far as they fit.
SELECT episode_id, rank, list(vertex::VARCHAR ORDER BY degree DESC, vertex)[:$most],
       list(role ORDER BY degree DESC, vertex)[:$most]
FROM (
    SELECT episode_id, rank FROM {{episodes}}
    QUALIFY sum(least(n_vertices, $most)) OVER (ORDER BY rank) <= $budget
)
JOIN {{episode_vertices}} USING (episode_id)
GROUP BY episode_id, rank
ORDER BY rank;

-- name: leads
SELECT vertex::VARCHAR, rank, score, n_episodes FROM {{leads}} ORDER BY rank LIMIT $limit;

-- name: dealings
-- For each wanted vertex, a row for all of its partners together, and rows for its main outside
-- partners: those that share no episode with it.
WITH wanted AS (SELECT id::{{id_type}} AS vertex, place FROM _tcq_wanted),
own AS (SELECT src, dst, {{t}} AS ticks, {{amount}} AS amount FROM edges WHERE src <> dst),
pairs AS (
    SELECT place, vertex, partner, count(DISTINCT partner) AS n_partners,
           count(*) FILTER (is_sent) AS n_sent, count(*) FILTER (NOT is_sent) AS n_received,
           {{sum_sent}} AS sum_sent, {{sum_received}} AS sum_received,
           min(ticks) AS first, max(ticks) AS last
    FROM (
        SELECT place, vertex, dst AS partner, true AS is_sent, ticks, amount
        FROM own JOIN wanted ON vertex = src
        UNION ALL
        SELECT place, vertex, src, false, ticks, amount FROM own JOIN wanted ON vertex = dst
    ) edges
    GROUP BY place, vertex, ROLLUP (partner)
), episodes_of AS (SELECT vertex, list(episode_id) AS ids FROM {{episode_vertices}} GROUP BY vertex)
SELECT pairs.vertex::VARCHAR, partner::VARCHAR, n_sent, n_received, sum_sent, sum_received,
       n_partners, first, last
FROM (
    SELECT pairs.*, row_number() OVER (
        PARTITION BY place
        ORDER BY partner IS NOT NULL,
                 abs(coalesce(sum_sent::DOUBLE, 0)) + abs(coalesce(sum_received::DOUBLE, 0)) DESC,
                 n_sent + n_received DESC, first, partner
    ) - 1 AS nth
    FROM pairs
    LEFT JOIN episodes_of own ON own.vertex = pairs.vertex
    LEFT JOIN episodes_of other ON other.vertex = partner
    WHERE NOT coalesce(list_has_any(own.ids, other.ids), false)
) pairs
WHERE nth <= $n_partners
ORDER BY place, nth;

-- name: no_episodes
(SELECT src AS vertex, 0 AS episode_id FROM edges LIMIT 0);

-- name: described
SELECT id, name, cells
FROM (SELECT vertex::VARCHAR AS id, {{cells}} AS cells FROM {{vertices}})
LEFT JOIN (SELECT vertex::VARCHAR AS id, name FROM {{names}}) USING (id)
WHERE id IN (SELECT id FROM _tcq_wanted);

-- name: n_by_bits
SELECT floor(evidence)::BIGINT, count(*) FROM {{episodes}} WHERE evidence IS NOT NULL GROUP BY 1;
