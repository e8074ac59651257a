-- Who shares cores of the latest query with $vertex, how many, and from when to when?
-- $vertex vertex
WITH theirs AS (
    SELECT core_id
    FROM core_vertices
    WHERE query_id = (SELECT max(query_id) FROM queries) AND vertex::VARCHAR = $vertex::VARCHAR
)
SELECT vertex, count(*) AS n_shared, min(ts) AS first, max(te) AS last
FROM theirs
JOIN cores USING (core_id)
JOIN core_vertices USING (core_id)
WHERE vertex::VARCHAR <> $vertex::VARCHAR
GROUP BY vertex
ORDER BY n_shared DESC, vertex;
