-- A stored query at a glance, for reports and pictures.

-- name: extent
SELECT min({{ts}}), max({{ts}}), min({{te}}), max({{te}}), min({{span}}), max({{span}}),
       min(n_vertices), max(n_vertices)
FROM {{rows}}
WHERE query_id = $query_id;

-- name: leading
SELECT core_id, {{ts}}, {{te}}, n_vertices, n_links, n_edges, n_components, {{totals}}
FROM {{cores}}
WHERE query_id = $query_id AND {{chosen}}
ORDER BY {{ranking}}, ts, te, core_id
LIMIT $limit;

-- name: sampled
-- A few cores that are small enough to look into, and large enough to be in pieces.
core_id IN (
    SELECT core_id FROM cores
    WHERE query_id = $query_id AND n_vertices >= $fewest_vertices AND n_edges <= 5000
    ORDER BY hash(core_id) LIMIT 8
)

-- name: links_apart
-- The links of some cores, between vertices that no two of them share.
SELECT DISTINCT core_id, core_id || ':' || src, core_id || ':' || dst
FROM (SELECT core_id, src, dst FROM ({{core_edge_ids}}) JOIN edges USING (edge_id));

-- name: some_members
-- Cores with the same members have the same sum of their 64-bit hashes.
SELECT core_id, sum(hash(vertex)::HUGEINT), count(*) FILTER (is_source),
       list_concat(min(vertex, $limit) FILTER (is_source),
                   min(vertex, $limit) FILTER (NOT is_source))::VARCHAR[]
FROM (SELECT *, {{is_source}} AS is_source FROM ({{core_vertices}}))
GROUP BY core_id;

-- name: span_histogram
SELECT floor({{span}} / $width)::BIGINT AS bin, count(*)
FROM {{rows}}
WHERE query_id = $query_id
GROUP BY bin
ORDER BY bin;

-- name: map_points
SELECT {{ts}} AS ts, {{height}} AS height, n_vertices
FROM cores
WHERE query_id = $query_id
ORDER BY n_vertices, core_id;

-- name: map_cells
-- A grid of $n_cells by $n_cells. The last cell on each axis includes its far side.
SELECT least(floor(({{ts}} - $first_x) / $x_width), $n_cells - 1)::INTEGER AS x,
       least(floor(({{height}} - $first_y) / $y_width), $n_cells - 1)::INTEGER AS y,
       avg(n_vertices) AS mean_vertices
FROM cores
WHERE query_id = $query_id
GROUP BY ALL;
