-- A score for every vertex or edge. The engine scores those in a core of a k above `least`.
-- Of the rest, the chosen ones have that k, and the others 0.

-- name: edges
SELECT edge_id, coalesce(s.max_k, c.k, 0) AS max_k, coalesce(s.past_k, c.k, 0) AS past_k,
       src, dst, t
FROM (SELECT edge_id, src, dst, t FROM edges)
LEFT JOIN (SELECT edge_id, {{least}} AS k FROM {{edges}}) c USING (edge_id)
LEFT JOIN {{scored}} s USING (edge_id)
ORDER BY edge_id;

-- name: max_k
SELECT vertex, max(k) AS max_k
FROM (
    SELECT unnest([src, dst]) AS vertex, 0 AS k FROM edges
    UNION ALL SELECT unnest([src, dst]), {{least}} FROM {{edges}}
    UNION ALL SELECT vertex, max_k FROM {{scored}}
)
WHERE vertex IS NOT NULL
GROUP BY vertex;

-- name: no_max_k
SELECT DISTINCT vertex, NULL::INTEGER AS max_k FROM (SELECT unnest([src, dst]) AS vertex FROM edges)
WHERE vertex IS NOT NULL;

-- name: vertices
FROM ({{vertices}}) ORDER BY max_k DESC, vertex;

-- name: with_rule
SELECT vertex, max_k, shortest_span, coalesce(n_episodes, 0) AS n_episodes
FROM ({{vertices}})
LEFT JOIN {{of_rule}} USING (vertex)
ORDER BY max_k DESC, shortest_span NULLS LAST, vertex;
