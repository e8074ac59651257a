-- The rows of an export.

-- name: missing_cores
SELECT unnest($core_ids::BIGINT[]) AS core_id
EXCEPT
SELECT core_id FROM cores WHERE {{chosen}}
ORDER BY core_id;

-- name: sizes
SELECT count(*), min(core_id), coalesce(sum(n_vertices), 0), coalesce(sum(n_edges), 0)
FROM cores
WHERE {{chosen}};

-- name: count
SELECT count(*) FROM ({{rows}});

-- name: cores
FROM cores WHERE {{chosen}} ORDER BY core_id;

-- name: members
FROM ({{core_vertices}}) ORDER BY core_id, vertex;

-- name: edges
-- Each edge once. A core holds every core of its query that lies inside its interval, so only the
-- cores that lie inside no other are looked at. Of those that a step covers, the last ends latest.
WITH longest AS (
    SELECT query_id, ts, max(te) AS te, arg_max(core_id, te) AS core_id
    FROM cores
    WHERE {{chosen}}
    GROUP BY query_id, ts
),
outermost AS MATERIALIZED (
    FROM longest
    QUALIFY coalesce(te > max(te) OVER (
        PARTITION BY query_id ORDER BY ts ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), true)
)
FROM edges
WHERE edge_id IN (
    SELECT s.edge_id
    FROM _tcq.edge_steps s
    ASOF JOIN outermost c ON s.query_id = c.query_id AND s.last_core >= c.core_id
    WHERE c.core_id >= s.first_core AND c.te >= s.core_time
)
ORDER BY t, edge_id;

-- name: core_edges
SELECT m.query_id, m.core_id, e.*
FROM ({{core_edge_ids}}) m
JOIN edges e ON e.edge_id = m.edge_id
ORDER BY m.core_id, e.t, e.edge_id;

-- name: missing_episodes
SELECT unnest($episode_ids::BIGINT[]) AS episode_id
EXCEPT
SELECT episode_id FROM _tcq.episodes WHERE {{chosen}}
ORDER BY episode_id;

-- name: episode_sizes
SELECT count(*), arg_min(episode_id, (query_id, rank)),
       coalesce(sum(n_vertices), 0), coalesce(sum(n_edges), 0), count(DISTINCT crew_id)
FROM _tcq.episodes
WHERE {{chosen}};

-- name: episodes
SELECT query_id, episode_id, crew_id, ts, te, span, n_vertices, n_links, n_edges, max_k, inside,
       k, k_out, k_in, max_span, rank, chance
FROM _tcq.episodes WHERE {{chosen}} ORDER BY query_id, rank;

-- name: episode_members
FROM _tcq.episode_vertices WHERE {{chosen}} ORDER BY episode_id, vertex;

-- name: episode_edges
SELECT m.query_id, m.episode_id, e.*
FROM (FROM _tcq.episode_edges WHERE {{chosen}}) m
JOIN edges e ON e.edge_id = m.edge_id
ORDER BY m.episode_id, e.t, e.edge_id;

-- name: crews
-- The whole crew of each chosen episode.
SELECT e.query_id, crew_id, count(DISTINCT episode_id) AS n_episodes,
       count(DISTINCT vertex) AS n_vertices, min(ts) AS first, max(te) AS last
FROM _tcq.episodes e
JOIN _tcq.episode_vertices USING (episode_id)
WHERE crew_id IN (SELECT crew_id FROM _tcq.episodes WHERE {{chosen}})
GROUP BY e.query_id, crew_id
ORDER BY crew_id;

-- name: numbered_in_pair
SELECT *, row_number() OVER (PARTITION BY src, dst ORDER BY t, edge_id) AS _tcq_number
FROM ({{rows}})
ORDER BY t, edge_id;

-- name: copy
COPY (SELECT {{columns}} FROM ({{rows}})) TO {{file}} ({{options}}, USE_TMP_FILE false);
