-- The stored PHC-Index.

-- name: clear
DELETE FROM _tcq.phc;

-- name: insert
INSERT INTO _tcq.phc FROM {{rows}};

-- name: mark_fresh
UPDATE _tcq.graph SET indexed_edges = (SELECT count(*) FROM edges);

-- name: size
SELECT k, count(DISTINCT vertex) AS n_vertices, count(*) AS n_entries FROM _tcq.phc GROUP BY k ORDER BY k;

-- name: bytes
SELECT count(DISTINCT block_id) * (
    SELECT block_size FROM pragma_database_size() WHERE database_name = current_database()
)
FROM pragma_storage_info('_tcq.phc')
WHERE block_id >= 0;

-- name: windows
SELECT vertex, ts, te FROM _tcq.phc WHERE k = $k AND {{in_range}};

-- name: of_vertices
-- The entries of some vertices, each under its number among them.
SELECT number, ts, te FROM _tcq.phc JOIN {{asked}} USING (vertex) WHERE k = $k AND {{in_range}};

-- name: of_any_vertex
SELECT 0 AS number, ts, min(te) AS te FROM _tcq.phc WHERE k = $k AND {{in_range}} GROUP BY ts;
