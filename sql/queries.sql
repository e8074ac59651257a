-- The record of stored queries.

-- name: insert_query
INSERT INTO queries BY NAME SELECT {{values}};

-- name: update_query
UPDATE queries
SET n_cores = $n_cores, n_episodes = $n_episodes, scan = $scan, sum_type = $sum_type,
    seconds = $seconds, ran_at = $ran_at, last_edge_id = $last_edge_id
WHERE query_id = $query_id;

-- name: queries
FROM queries;

-- name: size
SELECT coalesce({{column}}, 0) FROM queries WHERE query_id = $query_id;

-- name: list_queries
SELECT query_id, k, n_cores, list_contains($behind::INTEGER[], query_id) AS behind,
       * EXCLUDE (query_id, k, n_cores)
FROM queries
ORDER BY query_id;

-- name: delete
DELETE FROM {{table}} WHERE query_id = $query_id;
