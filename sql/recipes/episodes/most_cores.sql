-- Who is in the most episodes of the latest query?
SELECT vertex, count(*) AS n_episodes
FROM episode_vertices
WHERE query_id = (SELECT max(query_id) FROM queries)
GROUP BY vertex
ORDER BY n_episodes DESC, vertex;
