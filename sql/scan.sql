-- What a scan asks about the chosen edges, besides reading them.

-- name: count_vertices
SELECT count(DISTINCT vertex) FROM (SELECT unnest([src, dst]) AS vertex FROM {{edges}});

-- name: count_by_time
SELECT t, count(*) AS n FROM {{edges}} GROUP BY t ORDER BY t;
