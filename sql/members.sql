-- Who and what is in each stored core, worked out from the steps.

-- name: views
-- No equality on query_id: core ids are unique, and a pure range join is much the faster.
-- `greatest` says c.te >= s.core_time in a way that the planner cannot take for the join's range.
CREATE OR REPLACE VIEW core_vertices AS
SELECT c.query_id, c.core_id, s.vertex
FROM cores c
JOIN _tcq.vertex_steps s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core
 AND greatest(c.te, s.core_time) = c.te;

CREATE OR REPLACE VIEW core_edges AS
SELECT c.query_id, c.core_id, e.*
FROM cores c
JOIN _tcq.edge_steps s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core
 AND greatest(c.te, s.core_time) = c.te
JOIN edges e ON e.edge_id = s.edge_id;

-- name: membership
-- The join of the views core_vertices and core_edges, but with the cores chosen first. Through the
-- views, a list of ids can be applied only after all cores have been joined.
WITH chosen AS MATERIALIZED (SELECT query_id, core_id, te FROM cores WHERE {{chosen}})
SELECT c.query_id, c.core_id, s.{{member}}
FROM chosen c
JOIN _tcq.{{steps}} s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core
 AND greatest(c.te, s.core_time) = c.te;

-- name: core_edges
SELECT * EXCLUDE (query_id, core_id) FROM core_edges WHERE core_id = $core_id ORDER BY t, edge_id;
