-- The record of stored queries.

-- name: insert_query
INSERT INTO queries BY NAME
SELECT $query_id AS query_id, $k AS k, $start AS start, $end AS "end", $where AS "where",
       $resolution AS resolution, $min_strength AS min_strength, $max_span AS max_span,
       $contains AS contains, $minimal AS minimal, $top AS top, $by AS "by",
       $components AS components, $max_cores AS max_cores, $threads AS threads,
       $algorithm AS algorithm, $n_cores AS n_cores, $seconds AS seconds, $now AS ran_at,
       $last_edge_id AS last_edge_id, $kind AS kind, $k_out AS k_out, $k_in AS k_in,
       $without AS without, $n_episodes AS n_episodes, $sum AS sum, $direction AS direction,
       $copies AS copies, $seed AS seed, $max_chance AS max_chance, $scan AS scan;

-- name: update_query
UPDATE queries
SET n_cores = $n_cores, n_episodes = $n_episodes, scan = $scan,
    seconds = $seconds, ran_at = $now, last_edge_id = $last_edge_id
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
