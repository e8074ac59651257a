-- The rows of an export.

-- name: missing_cores
SELECT unnest($core_ids::BIGINT[]) AS core_id
EXCEPT
SELECT core_id FROM cores WHERE {{chosen}}
ORDER BY core_id;

-- name: sizes
SELECT count(*), coalesce(sum(n_vertices), 0), coalesce(sum(n_edges), 0), min(core_id)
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

-- name: copy
COPY (SELECT {{columns}} FROM ({{rows}})) TO {{file}} ({{options}}, USE_TMP_FILE false);
