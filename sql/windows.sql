-- The core of a given window, or of many.

-- name: range
SELECT {{first}}, {{last}} FROM {{edges}};

-- name: known
SELECT DISTINCT vertex FROM (SELECT unnest([src, dst]) AS vertex FROM edges)
WHERE vertex IN (SELECT vertex FROM {{ids}});

-- name: few_edges
FROM {{edges}} LIMIT {{limit}};

-- name: members
-- The rows of `vertices` of some ids, each after its name.
SELECT n.name AS _tcq_name, v.* FROM _tcq.vertices v LEFT JOIN {{names}} n USING (vertex)
WHERE vertex IN (SELECT vertex FROM {{ids}});
