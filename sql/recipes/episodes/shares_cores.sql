-- Who shares episodes of the latest query with $vertex, how many, and from when to when?
-- $vertex vertex
WITH theirs AS (
    SELECT episode_id
    FROM episode_vertices
    WHERE query_id = (SELECT max(query_id) FROM queries) AND vertex::VARCHAR = $vertex::VARCHAR
)
SELECT vertex, count(*) AS n_shared, min(ts) AS first, max(te) AS last
FROM theirs
JOIN episodes USING (episode_id)
JOIN episode_vertices USING (episode_id)
WHERE vertex::VARCHAR <> $vertex::VARCHAR
GROUP BY vertex
ORDER BY n_shared DESC, vertex;

-- warning
SELECT $vertex::VARCHAR || ' is in no episode of query ' || latest || '.'
FROM (SELECT max(query_id) AS latest FROM queries)
WHERE $vertex::VARCHAR IS NOT NULL
  AND NOT EXISTS (FROM episode_vertices WHERE query_id = latest AND vertex::VARCHAR = $vertex::VARCHAR);
