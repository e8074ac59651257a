-- Storing staged edges, in the order of one load.

-- name: repeats
-- How many new edges there are, and how many equal a stored one.
WITH arriving AS MATERIALIZED (SELECT {{cast_columns}} FROM {{staged}} AS new WHERE {{fits}})
SELECT
    (SELECT count(*) FROM {{staged}}),
    (SELECT count(*) FROM (
        FROM arriving
        INTERSECT ALL
        SELECT {{columns}} FROM edges
        WHERE {{is_old}}
          AND t >= (SELECT min(t) FROM arriving) AND t <= (SELECT max(t) FROM arriving)
    ));

-- name: any_loaded
SELECT EXISTS (FROM _tcq.loads WHERE list_contains($sources::VARCHAR[], source));

-- name: newest
SELECT {{last}} FROM {{edges}};

-- name: last_edge_id
SELECT greatest(max(edge_id), (SELECT last_edge_id FROM _tcq.graph)) FROM edges;

-- name: look
-- DuckDB answers each of these from its statistics, unless rows were updated or deleted.
SELECT (SELECT count(*) FROM edges), (SELECT min(edge_id) FROM edges), (SELECT max(edge_id) FROM edges),
       EXISTS (FROM edges WHERE edge_id IS NULL),
       isfinite((SELECT min(t) FROM edges)) AND isfinite((SELECT max(t) FROM edges));

-- name: count_ids
SELECT count(DISTINCT edge_id) FROM edges;

-- name: count_dense_ids
SELECT bit_count(bitstring_agg(edge_id, 1::BIGINT, {{highest}}::BIGINT)) FROM edges;

-- name: number
-- Of several rows with one id, the oldest keeps it.
UPDATE edges SET edge_id = $last_edge_id + _tcq_n
FROM (
    SELECT _tcq_row, row_number() OVER (ORDER BY t, _tcq_row) AS _tcq_n
    FROM (SELECT rowid AS _tcq_row, edge_id, t FROM edges)
    LEFT JOIN (
        SELECT edge_id, min(rowid) AS _tcq_oldest FROM edges GROUP BY edge_id HAVING count(*) > 1
    ) USING (edge_id)
    WHERE edge_id IS NULL OR edge_id < 1 OR _tcq_row > _tcq_oldest
)
WHERE edges.rowid = _tcq_row;

-- name: count_odd_rows
SELECT count(*) FILTER (src IS NULL OR dst IS NULL OR t IS NULL), count(*) FILTER (NOT ({{on_sides}}))
FROM edges;

-- name: hold
CREATE OR REPLACE TEMP TABLE _tcq_arriving AS FROM {{staged}};

-- name: sort
-- Edges lie in time order, so that a range reads only its own row groups. Ties keep input order.
CREATE OR REPLACE TEMP TABLE _tcq_arriving AS FROM _tcq_arriving ORDER BY t, rowid;

-- name: first_row
SELECT coalesce(min(rowid), 0) FROM _tcq_arriving;

-- name: insert
-- Numbered by rowid, since row_number() would leave all the writing to one thread.
INSERT INTO edges BY NAME
SELECT rowid - $first_row + $last_edge_id + 1 AS edge_id, * FROM _tcq_arriving;

-- name: release
DROP TABLE _tcq_arriving;

-- name: advance
UPDATE _tcq.graph
SET last_edge_id = $last_edge_id, n_edges = coalesce(n_edges, 0) + $n_edges,
    checksum = xor(coalesce(checksum, 0), $checksum::UBIGINT);

-- name: take_stock
UPDATE _tcq.graph SET last_edge_id = $last_edge_id, n_edges = $n_edges, checksum = $checksum;

-- name: record_case
UPDATE _tcq.graph SET ignore_case = $ignore_case;

-- name: edges_changed
UPDATE _tcq.graph
SET summary = NULL, indexed_edges = CASE WHEN indexed_edges IS NOT NULL THEN -1 END;

-- name: record
-- A row for each input. Its number of edges is known only if it came alone.
INSERT INTO _tcq.loads
SELECT unnest($sources::VARCHAR[]), CASE WHEN len($sources::VARCHAR[]) = 1 THEN $n_edges END, $now;

-- name: bad_rows
INSERT INTO bad_rows SELECT source, line, reason, text FROM {{bad_rows}};

-- name: new_bad_rows
INSERT INTO bad_rows SELECT source, line, reason, text FROM {{bad_rows}} EXCEPT ALL FROM bad_rows;

-- name: self_loops
SELECT count(*) FROM edges WHERE edge_id > $last_edge_id AND src = dst;
