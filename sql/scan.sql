-- What a scan asks about the chosen edges, besides reading them.

-- name: count_vertices
SELECT count(DISTINCT vertex) FROM (SELECT unnest([src, dst]) AS vertex FROM {{edges}});

-- name: id_bytes
SELECT coalesce(avg(strlen(src::VARCHAR) + strlen(dst::VARCHAR)), 0)
FROM (FROM {{edges}} LIMIT 10000)
WHERE typeof(src) = 'VARCHAR';

-- name: count_by_time
SELECT t, count(*) AS n FROM {{edges}} GROUP BY t ORDER BY t;
