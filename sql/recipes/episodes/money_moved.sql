-- How much money moved inside each episode of the latest query? The edges need a column `amount`.
WITH totals AS (
    SELECT episode_id, round(sum(amount), 2) AS amount
    FROM episode_edges
    WHERE query_id = (SELECT max(query_id) FROM queries)
    GROUP BY episode_id
)
SELECT episode_id, ts, te, n_vertices, n_edges, amount
FROM episodes
JOIN totals USING (episode_id)
ORDER BY amount DESC, episode_id;
