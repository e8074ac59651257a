-- Reading the edges for `fans`, with numbers in place of ids.

-- name: extent
SELECT count(*), least(min(src), min(dst)), greatest(max(src), max(dst)) FROM edges;

-- name: shifted
-- For integer ids that lie close together.
SELECT edge_id, (src - ({{lowest}}))::INTEGER AS src, (dst - ({{lowest}}))::INTEGER AS dst, t FROM {{edges}};

-- name: vertices
SELECT src AS vertex FROM {{edges}} UNION SELECT dst FROM {{edges}} ORDER BY vertex;

-- name: looked_up
SELECT edge_id, sources.number AS src, targets.number AS dst, t
FROM {{edges}} AS chosen
JOIN {{numbers}} AS sources ON sources.vertex = chosen.src
JOIN {{numbers}} AS targets ON targets.vertex = chosen.dst;
