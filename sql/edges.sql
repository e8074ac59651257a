-- Choosing a query's edges, and projecting them for the engine.

-- name: selected
-- The user's predicate has lines of its own, so that a comment in it hides nothing else.
(FROM edges WHERE src <> dst AND t IS NOT NULL AND {{conditions}} AND (
{{where}}
))

-- name: has_vertex
SELECT 1 FROM edges WHERE src = $vertex OR dst = $vertex LIMIT 1;

-- name: vertices_like
SELECT DISTINCT vertex FROM (SELECT unnest([src, dst]) AS vertex FROM edges)
WHERE starts_with(vertex::VARCHAR, $start) AND ends_with(vertex::VARCHAR, $end)
ORDER BY vertex LIMIT 5;

-- name: similar_vertices
SELECT name
FROM (
    SELECT name,
           jaro_winkler_similarity(lower(name), lower($name))
           + ends_with(lower(name), ':' || lower($name))::INTEGER
           + contains(lower(name), lower($name))::INTEGER * 0.2 AS likeness
    FROM (SELECT v::VARCHAR AS name FROM (SELECT src AS v FROM edges UNION SELECT dst FROM edges))
)
WHERE likeness >= 0.6
ORDER BY likeness DESC, length(name), name
LIMIT 5;

-- name: count
SELECT count(*) FROM {{edges}};

-- name: project
SELECT edge_id, src, dst, t FROM {{edges}} {{limit}};

-- name: cuts
-- Times that cut the edges into parts of about the same size.
SELECT DISTINCT {{time}} AS cut
FROM (
    SELECT t FROM {{edges}} WHERE edge_id % $sample = 0
    QUALIFY row_number() OVER (ORDER BY t) % $samples_per_part = 0
)
ORDER BY cut;

-- name: times
SELECT DISTINCT t FROM {{edges}} ORDER BY t;

-- name: by_id
FROM {{edges}} WHERE edge_id IN (SELECT edge_id FROM {{ids}}) ORDER BY t, edge_id;
