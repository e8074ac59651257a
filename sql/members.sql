-- Who and what is in each stored core, worked out from the steps.

-- name: of_all_cores
-- A step covers a range of core ids. An equality join on buckets of ids is many times faster than
-- a range join. A longer range takes wider buckets, so no step lies in more than a few hundred.
SELECT c.query_id, c.core_id, s.{{member}}
FROM (FROM cores, (VALUES (4), (8), (12), (16), (20)) AS widths(bits)) c
JOIN (
    SELECT *, unnest(range(first_core >> bits, (last_core >> bits) + 1)) AS bucket
    FROM (
        SELECT *, 4 * least(greatest(floor(log2(last_core - first_core + 1) / 4) - 1, 1), 5)::INTEGER AS bits
        FROM _tcq.{{steps}}
    )
) s ON c.query_id = s.query_id AND c.bits = s.bits AND c.core_id >> c.bits = s.bucket
   AND c.core_id >= s.first_core AND c.core_id <= s.last_core AND c.te >= s.core_time

-- name: views
CREATE OR REPLACE VIEW core_vertices AS {{vertices}};

CREATE OR REPLACE VIEW core_edges AS
SELECT m.query_id, m.core_id, e.* FROM ({{edges}}) m JOIN edges e ON e.edge_id = m.edge_id;

-- name: membership
-- The same for a few chosen cores. `greatest` says c.te >= s.core_time in a way that the planner
-- cannot take for the join's range.
WITH chosen AS MATERIALIZED (SELECT query_id, core_id, te FROM cores WHERE {{chosen}})
SELECT c.query_id, c.core_id, s.{{member}}
FROM chosen c
JOIN _tcq.{{steps}} s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core
 AND greatest(c.te, s.core_time) = c.te;

-- name: core_edges
SELECT * EXCLUDE (query_id, core_id) FROM core_edges WHERE core_id = $core_id ORDER BY t, edge_id;
