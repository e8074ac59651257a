-- How much money moved inside each core of the latest query, which ran with `--sum amount`?
SELECT core_id, ts, te, n_vertices, n_edges, round(sum_amount, 2) AS amount
FROM {{latest}}
ORDER BY amount DESC, core_id;
