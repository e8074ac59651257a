-- Shuffled copies of the graph.

-- name: in_order
SELECT edge_id, src, dst, t FROM {{edges}} ORDER BY t, edge_id;

-- name: edges
-- Every edge with its other columns. Self-loops are in no core, and stay as they are.
SELECT coalesce(m.src, e.src) AS src, coalesce(m.dst, e.dst) AS dst, coalesce(m.t, e.t) AS t
       {{other_columns}}
FROM edges e LEFT JOIN {{moved}} m USING (edge_id)
WHERE e.t IS NOT NULL
ORDER BY 3, edge_id;

-- name: as_input
-- Without the prefixes of two sides, which loading puts back.
SELECT {{src}} AS src, {{dst}} AS dst, * EXCLUDE (edge_id, src, dst) FROM edges ORDER BY edge_id;

-- name: vertex_rows
FROM _tcq.vertex_rows;

-- name: typed
(SELECT {{columns}} FROM {{rows}});
