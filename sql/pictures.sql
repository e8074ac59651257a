-- What pictures read, beyond what sql/overview.sql gives.

-- name: hub_partners
-- When the hub of a fan first dealt with each of its partners, in all edges.
SELECT min({{ticks}}) AS t
FROM edges
WHERE (src = $hub OR dst = $hub) AND src <> dst AND t IS NOT NULL
GROUP BY if(src = $hub, dst, src);

-- name: spans_between
-- How many spans lie from each of the ascending bounds to the next.
SELECT bin, count(*)
FROM (SELECT {{span}} AS length FROM {{rows}} WHERE query_id = $query_id)
ASOF JOIN (SELECT unnest($bounds) AS low, generate_subscripts($bounds, 1) - 1 AS bin) ON length >= low
GROUP BY bin;
