-- A stream's cores and events, and the marks from which a restart goes on.

-- name: staged
FROM {{staged}};

-- name: cores
-- Cores with their members, in the order in which they were completed.
SELECT ts, te, span, n_vertices, n_links, n_edges, vertices
FROM (
    SELECT ts, te, {{span}} AS span, n_vertices, n_links, n_edges,
           list(member ORDER BY member) AS vertices
    FROM {{cores}} c
    JOIN {{steps}} s
      ON c.number >= s.first AND c.number <= s.last AND greatest(c.te, s.time) = c.te AND {{labels}}
    GROUP BY number, ts, te, n_vertices, n_links, n_edges
) cores
WHERE {{having}}
ORDER BY te, ts, vertices[1];

-- name: unreported
FROM {{cores}} ANTI JOIN {{reported}} USING (ts, te, n_edges, vertices) ORDER BY te, ts, vertices[1];

-- name: events
SELECT ['opened', 'grew', 'merged', 'closed'][kind + 1] AS event, episode, ts, te, {{span}} AS span,
       n_vertices, n_links, n_edges::INTEGER AS n_edges, list_sort(members) AS vertices,
       list_sort(members[n_before + 1:]) AS joined, coalesce(absorbed, []) AS absorbed
FROM {{events}}
LEFT JOIN (SELECT change, list(episode ORDER BY episode) AS absorbed FROM {{absorbed}} GROUP BY change)
USING (change)
ORDER BY line;

-- name: marks
SELECT reported_edge_id, flushed_edge_id, progress FROM _tcq.watch;

-- name: progress
SELECT progress FROM _tcq.watch;

-- name: clear_marks
DELETE FROM _tcq.watch;

-- name: set_marks
INSERT INTO _tcq.watch (reported_edge_id, flushed_edge_id, progress)
VALUES ($reported, $flushed, $progress);

-- name: parts
SELECT DISTINCT n_bytes, checksum FROM _tcq.watched_files;

-- name: forget_part
DELETE FROM _tcq.watched_files
WHERE rowid = (SELECT max(rowid) FROM _tcq.watched_files WHERE [n_bytes, checksum] = $part::BIGINT[]);

-- name: add_part
INSERT INTO _tcq.watched_files VALUES ($source, ($part::BIGINT[])[1], ($part::BIGINT[])[2]);

-- name: add_late
INSERT INTO _tcq.late_edges FROM {{rows}};

-- name: loaded
-- Edges that a load brought are history to a later watch, not news.
UPDATE _tcq.watch SET reported_edge_id = $last_edge_id, flushed_edge_id = $last_edge_id;

-- name: loaded_from
-- How many edges the latest load of a file with this name brought.
SELECT n_edges FROM _tcq.loads WHERE source = $source AND n_edges IS NOT NULL
ORDER BY rowid DESC LIMIT 1;

-- name: bad_rows
-- A restart meets the file's earlier bad rows again.
INSERT INTO bad_rows SELECT source, line, reason, text FROM {{rows}} EXCEPT FROM bad_rows;

-- name: newest
SELECT {{last}} FROM edges WHERE edge_id <= $last_edge_id;

-- name: recent
SELECT edge_id, src, dst, t FROM edges ANTI JOIN _tcq.late_edges USING (edge_id)
WHERE ({{in_range}} OR edge_id > $reported) AND edge_id <= $last_edge_id
  AND src IS NOT NULL AND dst IS NOT NULL AND t IS NOT NULL
ORDER BY edge_id;
