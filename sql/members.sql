-- Who and what is in each stored core, worked out from the steps.

-- name: views
-- A step covers a range of core ids. For all cores, an equality join on buckets of ids is many
-- times faster than a range join. A longer range takes wider buckets, so it has a few hundred.
CREATE OR REPLACE VIEW core_vertices AS
SELECT c.query_id, c.core_id, s.vertex
FROM (
    FROM cores LEFT JOIN (SELECT core_id, label FROM _tcq.components) USING (core_id),
         (VALUES (4), (8), (12), (16), (20)) AS widths(bits)
) c
JOIN (
    SELECT *, unnest(range(first_core >> bits, (last_core >> bits) + 1)) AS bucket
    FROM (
        SELECT *, floor(log2(last_core - first_core + 1) / 4)::INTEGER AS digits,
               4 * least(greatest(digits - 1, 1), 5) AS bits
        FROM _tcq.vertex_steps
    )
) s ON c.query_id = s.query_id AND c.bits = s.bits AND c.core_id >> c.bits = s.bucket
   AND c.label IS NOT DISTINCT FROM s.label
   AND c.core_id >= s.first_core AND c.core_id <= s.last_core AND c.te >= s.core_time;

-- The edges of all cores are too many to read, and for a few cores a pure range join is quickest.
-- `coalesce` keeps the planner from taking the times for the join's range. A connected core has
-- those edges of the whole core that leave from its vertices, and takes them by buckets again.
CREATE OR REPLACE VIEW core_edges AS
SELECT c.query_id, c.core_id, e.*
FROM (FROM cores ANTI JOIN _tcq.components USING (core_id)) c
JOIN _tcq.edge_steps s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core AND coalesce(c.te >= s.core_time, false)
JOIN edges e ON e.edge_id = s.edge_id
UNION ALL
SELECT c.query_id, c.core_id, s.* EXCLUDE ("_tcq:step", "_tcq:bits", "_tcq:bucket")
FROM (
    FROM core_vertices
    JOIN (SELECT core_id, te FROM cores SEMI JOIN _tcq.components USING (core_id)) USING (core_id),
         (VALUES (4), (8), (12), (16), (20)) AS widths(bits)
) c
JOIN (
    SELECT *, unnest(range("_tcq:step".first_core >> "_tcq:bits", ("_tcq:step".last_core >> "_tcq:bits") + 1))
              AS "_tcq:bucket"
    FROM (
        SELECT e.*,
               struct_pack(s.query_id, s.first_core, s.last_core, s.core_time) AS "_tcq:step",
               4 * least(greatest(floor(log2(s.last_core - s.first_core + 1) / 4)::INTEGER - 1, 1), 5)
               AS "_tcq:bits"
        FROM _tcq.edge_steps s JOIN edges e ON e.edge_id = s.edge_id
        WHERE s.query_id IN (SELECT query_id FROM _tcq.components)
    )
) s ON c.query_id = "_tcq:step".query_id AND c.vertex = s.src
   AND c.bits = "_tcq:bits" AND c.core_id >> c.bits = "_tcq:bucket"
   AND c.core_id >= "_tcq:step".first_core AND c.core_id <= "_tcq:step".last_core
   AND c.te >= "_tcq:step".core_time;

-- name: membership
-- That range join with the cores chosen first, which not every version of DuckDB would plan.
WITH chosen AS MATERIALIZED (SELECT query_id, core_id, te FROM cores WHERE {{chosen}})
SELECT c.query_id, c.core_id, s.{{member}}
FROM chosen c
JOIN _tcq.{{steps}} s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core AND coalesce(c.te >= s.core_time, false);

-- name: connected_vertices
-- This and the next are the same for cores of which some may be connected.
WITH chosen AS MATERIALIZED (
    FROM (SELECT query_id, core_id, te FROM cores WHERE {{chosen}})
    LEFT JOIN (SELECT core_id, label FROM _tcq.components) USING (core_id)
)
SELECT c.query_id, c.core_id, s.vertex
FROM chosen c
JOIN _tcq.vertex_steps s
  ON c.core_id >= s.first_core AND c.core_id <= s.last_core
 AND coalesce(c.te >= s.core_time AND c.label IS NOT DISTINCT FROM s.label, false);

-- name: connected_edge_ids
SELECT m.* FROM ({{edge_ids}}) m
JOIN edges e ON e.edge_id = m.edge_id
SEMI JOIN ({{vertices}}) v ON v.core_id = m.core_id AND v.vertex = e.src;

-- name: outermost
-- Of connected cores under one label, those that lie inside no other. They have all the edges.
core_id IN (
    SELECT core_id
    FROM (FROM cores WHERE {{chosen}})
    LEFT JOIN (SELECT core_id, label FROM _tcq.components) USING (core_id)
    QUALIFY coalesce(te > max(te) OVER (
        PARTITION BY query_id, label ORDER BY ts, te DESC
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), true)
)

-- name: edges_with_ids
FROM edges WHERE edge_id IN (SELECT edge_id FROM ({{edge_ids}}));

-- name: core_edges
SELECT * EXCLUDE (query_id, core_id) FROM core_edges WHERE core_id = $core_id ORDER BY t, edge_id;
