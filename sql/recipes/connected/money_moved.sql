-- How much money moved inside each connected core of the latest query? `--sum amount` is quicker.
WITH totals AS (
    SELECT core_id, round(sum(amount), 2) AS amount
    FROM core_edges
    WHERE query_id = (SELECT max(query_id) FROM queries)
    GROUP BY core_id
)
SELECT core_id, ts, te, n_vertices, n_edges, amount
FROM cores
JOIN totals USING (core_id)
ORDER BY amount DESC, core_id;
