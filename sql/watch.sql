-- A stream's cores, and the marks from which a restart goes on.

-- name: staged
FROM {{staged}};

-- name: cores
-- Cores with their members, in the order in which they were completed.
SELECT ts, te, {{span}} AS span, n_vertices, n_links, n_edges,
       list(member ORDER BY member) AS vertices
FROM {{cores}} c
JOIN {{steps}} s ON c.number >= s.first AND c.number <= s.last AND greatest(c.te, s.time) = c.te
GROUP BY ts, te, n_vertices, n_links, n_edges
ORDER BY te, ts;

-- name: unreported
FROM {{cores}} ANTI JOIN {{reported}} USING (ts, te, n_edges) ORDER BY te, ts;

-- name: marks
SELECT reported_edge_id, flushed_edge_id, n_bytes, checksum FROM _tcq.watch;

-- name: clear_marks
DELETE FROM _tcq.watch;

-- name: set_marks
INSERT INTO _tcq.watch (reported_edge_id, flushed_edge_id, n_bytes, checksum)
VALUES ($reported_edge_id, $flushed_edge_id, $n_bytes, $checksum);

-- name: loaded
-- Edges that a load brought are history to a later watch, not news.
UPDATE _tcq.watch SET reported_edge_id = $last_edge_id, flushed_edge_id = $last_edge_id;

-- name: loaded_from
-- How many edges the latest load of a file with this name brought.
SELECT n_edges FROM _tcq.loads WHERE source = $source ORDER BY rowid DESC LIMIT 1;

-- name: repeats
-- How many arriving edges equal one that was stored before this watch began.
WITH arriving AS MATERIALIZED (SELECT src::VARCHAR, dst::VARCHAR, t FROM {{rows}})
SELECT count(*) FROM (
    FROM arriving
    INTERSECT ALL
    SELECT src::VARCHAR, dst::VARCHAR, t FROM edges
    WHERE edge_id <= $last_edge_id
      AND t >= (SELECT min(t) FROM arriving) AND t <= (SELECT max(t) FROM arriving)
);

-- name: bad_rows
-- A restart meets the file's earlier bad rows again.
INSERT INTO bad_rows SELECT source, line, reason, text FROM {{rows}} EXCEPT FROM bad_rows;

-- name: newest
SELECT {{last}} FROM edges WHERE edge_id <= $last_edge_id;

-- name: recent
SELECT edge_id, src, dst, t FROM edges WHERE {{in_range}} OR edge_id > $last_edge_id ORDER BY edge_id;
