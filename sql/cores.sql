-- Stored cores: writing, reading and refreshing them.

-- name: insert_cores
INSERT INTO cores
SELECT $query_id, $last_core_id + 1 + number, ts, te, {{span}},
       n_vertices, n_links, n_edges, {{n_components}}
FROM {{rows}};

-- name: advance_ids
UPDATE _tcq.graph
SET last_query_id = greatest(last_query_id, $query_id), last_core_id = last_core_id + $n_cores;

-- name: insert_components
INSERT INTO _tcq.components SELECT $query_id, $last_core_id + 1 + number, label, first_edge FROM {{rows}};

-- name: insert_totals
INSERT INTO {{table}} {{totals}};

-- name: insert_steps
INSERT INTO _tcq.{{table}} BY NAME
SELECT $query_id AS query_id, member AS {{member}}, $last_core_id + 1 + first AS first_core,
       $last_core_id + 1 + last AS last_core, time AS core_time {{label}}
FROM {{rows}};

-- name: edge_values
SELECT edge_id, {{values}} FROM {{edges}} edges WHERE edge_id IN (FROM {{ids}});

-- name: member_values
SELECT vertex, {{values}} FROM {{members}};

-- name: measured
(SELECT number AS _tcq_number, {{columns}} FROM {{rows}}) cores;

-- name: no_batch
(SELECT {{columns}} core_id AS number, * FROM main.cores LIMIT 0);

-- name: count_kept
-- `coalesce` keeps a subquery from becoming a join, for which all cores might be held in memory.
SELECT count(*) FROM {{cores}} WHERE coalesce({{having}}::BOOLEAN, false);

-- name: kept
SELECT _tcq_number FROM {{cores}} WHERE coalesce({{having}}::BOOLEAN, false) {{order}} {{limit}};

-- name: totals
SELECT {{first}}::BIGINT + _tcq_number AS core_id, {{columns}} FROM {{cores}};

-- name: with_totals
main.cores JOIN {{totals}} USING (core_id)

-- name: cores
SELECT cores.*, {{columns}} FROM {{cores}} WHERE {{chosen}} ORDER BY {{order}};

-- name: placed
SELECT *, row_number() OVER () AS _tcq_place FROM ({{rows}});

-- name: core_query
SELECT query_id FROM cores WHERE core_id = $core_id;

-- name: core_ids
SELECT min(core_id), max(core_id) FROM cores;

-- name: keep_top
-- Of a core that is there twice the older row stays; of the rest, the best $top.
DELETE FROM cores
WHERE query_id = $query_id AND core_id NOT IN (
    SELECT core_id
    FROM (
        FROM cores WHERE query_id = $query_id
        QUALIFY row_number() OVER (PARTITION BY ts, te ORDER BY core_id) = 1
    )
    ORDER BY {{ranking}}, ts, te
    LIMIT $top
);

-- name: delete_unused_steps
-- Those that cover no core any more.
DELETE FROM _tcq.{{table}}
WHERE query_id = $query_id AND {{core_time}} AND (first_core, last_core) IN (
    SELECT (first_core, last_core)
    FROM (
        SELECT DISTINCT first_core, last_core FROM _tcq.{{table}}
        WHERE query_id = $query_id AND {{core_time}}
    )
    ASOF LEFT JOIN (SELECT core_id FROM cores WHERE query_id = $query_id AND {{te}})
        ON first_core <= core_id
    WHERE core_id IS NULL OR core_id > last_core
);

-- name: delete_unused_rows
DELETE FROM {{table}}
WHERE {{chosen}} AND core_id NOT IN (SELECT core_id FROM cores WHERE query_id = $query_id);

-- name: find_twins
-- The cores that are there twice: from before $last_core_id, and from a run since.
CREATE OR REPLACE TEMP TABLE _tcq_twins AS
SELECT min(core_id) AS old_id, max(core_id) AS new_id
FROM cores LEFT JOIN (SELECT core_id, first_edge FROM _tcq.components) USING (core_id)
WHERE query_id = $query_id
GROUP BY ts, te, first_edge
HAVING old_id <= $last_core_id AND new_id > $last_core_id;

-- name: keep_older_twins
DELETE FROM cores
WHERE query_id = $query_id AND CASE
    WHEN core_id <= $last_core_id THEN core_id NOT IN (SELECT old_id FROM _tcq_twins)
    ELSE core_id IN (SELECT new_id FROM _tcq_twins)
END;

-- name: totals_of_older_twins
SELECT t.* REPLACE (coalesce(w.old_id, t.core_id) AS core_id)
FROM {{table}} t LEFT JOIN _tcq_twins w ON w.new_id = t.core_id
ORDER BY 1;

-- name: forget_twins
DROP TABLE _tcq_twins;

-- name: count_old_and_new
SELECT count(*) FILTER (core_id <= $last_core_id), count(*) FILTER (core_id > $last_core_id)
FROM cores
WHERE query_id = $query_id;
