-- Who the vertices are. These tables exist only once a table of vertices was loaded.
--   _tcq.vertex_source      one row: which columns hold the names, and which side is described
--   _tcq.vertex_rows        the rows as they were read, with their ids as text
--   _tcq.vertex_candidates  the graph's vertices that have a row's id, however it is spelled
--   _tcq.vertices           the rows that matched, under the graph's own ids

-- name: are_loaded
SELECT EXISTS (
    FROM duckdb_tables()
    WHERE database_name = current_database() AND schema_name = '_tcq' AND table_name = 'vertices'
);

-- name: keep
CREATE OR REPLACE TABLE _tcq.vertex_rows AS FROM {{staged}};
CREATE OR REPLACE TABLE _tcq.vertex_source AS
SELECT $name_columns::VARCHAR AS name_columns, $side::VARCHAR AS side;

-- name: source
SELECT name_columns, side FROM _tcq.vertex_source;

-- name: graph_ids
-- The ends of the edges after one, each also as its side and the id that the user wrote.
SELECT vertex, left(vertex::VARCHAR, {{prefix_length}}) AS side,
       substr(vertex::VARCHAR, {{prefix_length}} + 1) AS id
FROM (
    SELECT src AS vertex FROM edges WHERE edge_id > {{after}}
    UNION
    SELECT dst FROM edges WHERE edge_id > {{after}}
);

-- name: no_candidates
CREATE OR REPLACE TABLE _tcq.vertex_candidates AS FROM {{graph_ids}} LIMIT 0;

-- name: add_candidates
INSERT INTO _tcq.vertex_candidates
FROM {{graph_ids}}
WHERE vertex NOT IN (SELECT vertex FROM _tcq.vertex_candidates)
  AND (
    {{loose_id}} IN (SELECT {{loose_vertex}} FROM _tcq.vertex_rows)
    OR side || id IN (SELECT vertex FROM _tcq.vertex_rows)
  );

-- name: matches
-- Each vertex with the id of its row. Another spelling counts only if there is no doubt.
WITH on_side AS (FROM _tcq.vertex_candidates WHERE side IN ('', coalesce($side::VARCHAR, side))),
lone_vertices AS (
    SELECT {{loose_id}} AS loose, min(vertex) AS vertex FROM on_side GROUP BY 1 HAVING count(*) = 1
),
lone_rows AS (
    SELECT {{loose_vertex}} AS loose, min(vertex) AS id FROM _tcq.vertex_rows
    GROUP BY 1 HAVING count(*) = 1
),
pairs AS (
    SELECT vertex, side || id AS id, 1 AS choice FROM _tcq.vertex_candidates
    UNION ALL
    SELECT min(vertex), id, 2 FROM on_side GROUP BY id HAVING count(*) = 1
    UNION ALL
    SELECT vertex, id, 3 FROM lone_vertices JOIN lone_rows USING (loose)
)
SELECT vertex, arg_min(id, choice) AS id, min(choice) = 3 AS is_respelled
FROM pairs
WHERE id IN (SELECT vertex FROM _tcq.vertex_rows)
GROUP BY vertex;

-- name: match
CREATE OR REPLACE TABLE _tcq.vertices AS
SELECT _tcq_match.vertex, _tcq_row.* EXCLUDE (vertex)
FROM ({{matches}}) AS _tcq_match
JOIN _tcq.vertex_rows AS _tcq_row ON _tcq_row.vertex = _tcq_match.id
ORDER BY 1;

-- name: outcome
-- How many rows matched in another spelling, with an example; and the same for those left over.
WITH found AS ({{matches}}),
unused AS (SELECT vertex FROM _tcq.vertex_rows WHERE vertex NOT IN (SELECT id FROM found))
SELECT count(*), min(id), arg_min(vertex, id),
       (SELECT count(*) FROM unused), (SELECT min(vertex) FROM unused)
FROM found
WHERE is_respelled;

-- name: count
SELECT count(*) FROM {{relation}};

-- name: attributes
(FROM _tcq.vertices);

-- name: no_attributes
(SELECT src AS vertex FROM edges LIMIT 0);

-- name: names
(
    FROM (SELECT vertex, trim(concat_ws(' ', {{columns}})) AS name FROM _tcq.vertices)
    WHERE name <> ''
);

-- name: no_names
(SELECT src AS vertex, NULL::VARCHAR AS name FROM edges LIMIT 0);
