-- Which cores lie inside core $core_id? Within a query, those whose interval does.
-- $core_id number
SELECT inside.*
FROM cores AS inside
JOIN cores AS around USING (query_id)
WHERE around.core_id = $core_id::BIGINT
  AND inside.core_id <> around.core_id
  AND inside.ts >= around.ts
  AND inside.te <= around.te
ORDER BY inside.ts, inside.te;

-- warning
SELECT 'There is no core ' || $core_id::BIGINT || '. This recipe is for the cores that `tcqdb query` '
       || 'stores, and takes no id of an episode.'
WHERE $core_id::BIGINT NOT IN (SELECT core_id FROM cores);
