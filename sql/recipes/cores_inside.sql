-- Which cores lie inside core $core_id? Within a query, those whose interval does.
-- A core in one piece, as every connected core is, must also share a member with them.
-- $core_id number
SELECT inside.*
FROM cores AS inside
JOIN cores AS around USING (query_id)
WHERE around.core_id = $core_id::BIGINT
  AND inside.core_id <> around.core_id
  AND inside.ts >= around.ts
  AND inside.te <= around.te
  AND (around.n_components IS DISTINCT FROM 1 OR inside.core_id IN (
      SELECT core_id FROM core_vertices
      WHERE query_id = (SELECT query_id FROM cores WHERE core_id = $core_id::BIGINT AND n_components = 1)
        AND vertex IN (SELECT vertex FROM core_vertices WHERE core_id = $core_id::BIGINT)
  ))
ORDER BY inside.ts, inside.te;

-- warning
SELECT 'There is no core ' || $core_id::BIGINT || '. This recipe is for the cores that `tcqdb query` '
       || 'stores, and takes no id of an episode.'
WHERE $core_id::BIGINT NOT IN (SELECT core_id FROM cores);
