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

-- name: has_unnumbered
SELECT 1 FROM edges WHERE edge_id IS NULL LIMIT 1;

-- name: number
UPDATE edges SET edge_id = $last_edge_id + _tcq_n
FROM (
    SELECT rowid AS _tcq_row, row_number() OVER (ORDER BY t, rowid) AS _tcq_n
    FROM edges WHERE edge_id IS NULL
)
WHERE edges.rowid = _tcq_row;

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
UPDATE _tcq.graph SET last_edge_id = $last_edge_id;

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

-- name: self_loops
SELECT count(*) FROM edges WHERE edge_id > $last_edge_id AND src = dst;
