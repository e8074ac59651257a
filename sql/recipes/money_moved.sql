-- How much money moved inside each core of the latest query? The edges need a column `amount`.
-- `query --sum amount` is the quick way. Without it, this adds up the private steps behind
-- `core_edges`, which can have billions of rows. Between two cuts all cores have the same steps, and
-- a core holds those that enter by its end.
WITH steps AS (
    SELECT s.first_core, s.last_core, s.core_time, e.amount
    FROM _tcq.edge_steps AS s
    JOIN edges AS e USING (edge_id)
    WHERE s.query_id = (SELECT max(query_id) FROM queries)
), placed AS (
    SELECT *
    FROM (FROM cores WHERE query_id = (SELECT max(query_id) FROM queries))
    ASOF JOIN (SELECT first_core AS cut FROM steps UNION SELECT last_core + 1 FROM steps)
        ON core_id >= cut
), totals AS (
    SELECT cut, greatest(core_time, first_te) AS since, sum(amount) AS added,
           sum(added) OVER (PARTITION BY cut ORDER BY since) AS total
    FROM (SELECT cut, min(te) AS first_te, max(te) AS last_te FROM placed GROUP BY cut)
    JOIN steps ON cut BETWEEN first_core AND last_core AND coalesce(core_time <= last_te, false)
    GROUP BY cut, since
)
SELECT core_id, ts, te, n_vertices, n_edges, round(total, 2) AS amount
FROM placed
ASOF JOIN totals ON totals.cut = placed.cut AND te >= since
ORDER BY amount DESC, core_id;
