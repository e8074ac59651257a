-- Stored cores: writing, reading and refreshing them.

-- name: insert_cores
INSERT INTO cores
SELECT $query_id, $last_core_id + 1 + number, ts, te, {{span}},
       n_vertices, n_links, n_edges, {{n_components}}
FROM {{rows}};

-- name: advance_ids
UPDATE _tcq.graph
SET last_query_id = greatest(last_query_id, $query_id), last_core_id = last_core_id + $n_cores;

-- name: insert_steps
INSERT INTO _tcq.{{table}} (query_id, {{member}}, first_core, last_core, core_time)
SELECT $query_id, member, $last_core_id + 1 + first, $last_core_id + 1 + last, time FROM {{rows}};

-- name: cores
FROM cores WHERE query_id = $query_id ORDER BY core_id;

-- name: core_query
SELECT query_id FROM cores WHERE core_id = $core_id;

-- name: core_ids
SELECT min(core_id), max(core_id) FROM cores;

-- name: delete_from
DELETE FROM {{table}} WHERE query_id = $query_id AND {{column}} >= {{time}};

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
DELETE FROM _tcq.{{table}} s
WHERE query_id = $query_id AND NOT EXISTS (
    FROM cores c
    WHERE c.core_id >= s.first_core AND c.core_id <= s.last_core AND c.te >= s.core_time
);

-- name: count_old_and_new
SELECT count(*) FILTER (core_id <= $last_core_id), count(*) FILTER (core_id > $last_core_id)
FROM cores
WHERE query_id = $query_id;
