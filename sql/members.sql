-- Who and what is in each stored core, worked out from the steps.

-- name: views
-- A step covers a range of core ids. For all cores, an equality join on buckets of ids is many
-- times faster than a range join. A longer range takes wider buckets, so it has a few hundred.
CREATE OR REPLACE VIEW core_vertices AS
SELECT c.query_id, c.core_id, s.vertex
FROM (FROM cores, (VALUES (4), (8), (12), (16), (20)) AS widths(bits)) c
JOIN (
    SELECT *, unnest(range(first_core >> bits, (last_core >> bits) + 1)) AS bucket
    FROM (
        SELECT *, floor(log2(last_core - first_core + 1) / 4)::INTEGER AS digits,
               4 * least(greatest(digits - 1, 1), 5) AS bits
        FROM _tcq.vertex_steps
    )
) s ON c.query_id = s.query_id AND c.bits = s.bits AND c.core_id >> c.bits = s.bucket
   AND c.core_id >= s.first_core AND c.core_id <= s.last_core AND c.te >= s.core_time;

-- The edges of all cores are too many to read, and for a few cores a pure range join is quickest.
-- `coalesce` keeps the planner from taking the times for the join's range.
CREATE OR REPLACE VIEW core_edges AS
SELECT c.query_id, c.core_id, e.*
FROM cores c
JOIN _tcq.edge_steps s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core AND coalesce(c.te >= s.core_time, false)
JOIN edges e ON e.edge_id = s.edge_id;

-- name: membership
-- That range join with the cores chosen first, which not every version of DuckDB would plan.
WITH chosen AS MATERIALIZED (SELECT query_id, core_id, te FROM cores WHERE {{chosen}})
SELECT c.query_id, c.core_id, s.{{member}}
FROM chosen c
JOIN _tcq.{{steps}} s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core AND coalesce(c.te >= s.core_time, false);

-- name: core_edges
SELECT * EXCLUDE (query_id, core_id) FROM core_edges WHERE core_id = $core_id ORDER BY t, edge_id;
