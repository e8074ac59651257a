-- What the HTML page of a query holds.

-- name: cells
-- The map of cores on a grid. What lies on a far border belongs to the last cell.
SELECT least(floor(({{x}} - $x_low) / $x_width), $n_cells - 1)::INTEGER AS x,
       least(floor(({{y}} - $y_low) / $y_width), $n_cells - 1)::INTEGER AS y,
       count(*), max(n_vertices)
FROM cores
WHERE query_id = $query_id
GROUP BY x, y;

-- name: networks
-- Of each core, the vertices that the query names or that have the highest degree on their
-- side, and the strongest links among those.
WITH links AS MATERIALIZED (
    SELECT core_id, {{a}} AS a, {{b}} AS b, count(*) AS strength
    FROM ({{core_edge_ids}})
    JOIN (SELECT edge_id, src, dst FROM edges) USING (edge_id)
    GROUP BY core_id, a, b
),
degrees AS (
    SELECT core_id, vertex, count(*) AS degree, sum(strength) AS n_edges, row_number() OVER (
        PARTITION BY core_id, {{is_source}} ORDER BY count(*) DESC, vertex
    ) AS place_on_side
    FROM (SELECT core_id, unnest([a, b]) AS vertex, strength FROM links)
    GROUP BY core_id, vertex
),
drawn AS MATERIALIZED (
    SELECT *, row_number() OVER (
        PARTITION BY core_id
        ORDER BY list_contains($named::VARCHAR[], vertex::VARCHAR) DESC, place_on_side, vertex
    ) - 1 AS place
    FROM degrees
    QUALIFY place < $most_vertices
),
drawn_links AS (
    SELECT l.core_id, [u.place, v.place, l.strength] AS link
    FROM links l
    JOIN drawn u ON u.core_id = l.core_id AND u.vertex = l.a
    JOIN drawn v ON v.core_id = l.core_id AND v.vertex = l.b
    QUALIFY row_number() OVER (
        PARTITION BY l.core_id ORDER BY l.strength DESC, hash(l.a, l.b), l.a, l.b
    ) <= $most_links
)
SELECT core_id, names, degrees, edge_counts, coalesce(links, [])
FROM (
    SELECT core_id, list(vertex::VARCHAR ORDER BY place) AS names,
           list(degree ORDER BY place) AS degrees, list(n_edges ORDER BY place) AS edge_counts
    FROM drawn
    GROUP BY core_id
)
LEFT JOIN (SELECT core_id, list(link ORDER BY link) AS links FROM drawn_links GROUP BY core_id)
USING (core_id);

-- name: edge_bytes
-- About how much room an edge takes on the page.
SELECT avg(strlen(cells::VARCHAR) + 3 * len(cells))
FROM (SELECT {{cells}} AS cells FROM edges LIMIT 10000);

-- name: episode_edge_ids
-- In the form that `first_edges` reads.
SELECT episode_id AS core_id, edge_id FROM _tcq.episode_edges
WHERE episode_id IN (SELECT unnest($core_ids::BIGINT[]));

-- name: first_edges
SELECT core_id, arg_min(edge_id, (t, edge_id), $limit)
FROM ({{core_edge_ids}})
JOIN edges USING (edge_id)
GROUP BY core_id;

-- name: edge_cells
-- All as text, since JavaScript would round large integers.
SELECT edge_id, {{t}}, {{cells}}
FROM edges
WHERE edge_id IN (SELECT unnest($edge_ids::BIGINT[]))
ORDER BY t, edge_id;
