-- What pictures read, beyond what sql/overview.sql gives.

-- name: hub_partners
-- When the hub of a fan first dealt with each of its partners, in all edges.
SELECT min({{ticks}}) AS t
FROM edges
WHERE (src = $hub OR dst = $hub) AND src <> dst
GROUP BY if(src = $hub, dst, src);
