-- Which crews of the latest query meet more than once? A crew's members may change a little from
-- one episode to the next, so `vertices` holds those who came more than once.
WITH recurring AS (
    SELECT crew_id, n_episodes AS n_occasions, first, last
    FROM crews
    WHERE query_id = (SELECT max(query_id) FROM queries) AND n_episodes > 1
), regulars AS (
    SELECT crew_id, vertex
    FROM episodes
    JOIN episode_vertices USING (episode_id)
    WHERE crew_id IN (SELECT crew_id FROM recurring)
    GROUP BY crew_id, vertex
    HAVING count(*) > 1
)
SELECT list(vertex ORDER BY vertex) AS vertices, n_occasions, first, last, crew_id
FROM recurring
JOIN regulars USING (crew_id)
GROUP BY crew_id, n_occasions, first, last
ORDER BY n_occasions DESC, len(vertices) DESC, vertices;

-- warning
SELECT 'No crew of query ' || latest || ' meets more than once.'
FROM (SELECT max(query_id) AS latest FROM queries)
WHERE NOT EXISTS (FROM crews WHERE query_id = latest AND n_episodes > 1);
