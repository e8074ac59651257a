-- The public views of episodes, leads, marks and vertices, and those of the schema `results`.

-- name: ours
-- Those that tcqdb made, which it knows by the private tables that they read.
SELECT lower(view_name) FROM duckdb_views()
WHERE database_name = current_database() AND schema_name = 'main' AND NOT internal
  AND (
    regexp_full_match(view_name, '(tcq_)*(episodes|episode_vertices|episode_edges|crews)')
        AND contains(sql, '_tcq.episode')
    OR regexp_full_match(view_name, '(tcq_)*(leads|marks|vertices)')
        AND contains(sql, '_tcq.' || replace(view_name, 'tcq_', ''))
  )
ORDER BY length(view_name) DESC;

-- name: drop
DROP VIEW {{name}};

-- name: view_episodes
CREATE OR REPLACE VIEW {{name}} AS SELECT {{columns}} FROM _tcq.episodes;

-- name: view_episode_vertices
CREATE OR REPLACE VIEW {{name}} AS SELECT {{columns}} FROM _tcq.episode_vertices;

-- name: view_episode_edges
CREATE OR REPLACE VIEW {{name}} AS
SELECT m.query_id, m.episode_id, e.* FROM _tcq.episode_edges m JOIN edges e USING (edge_id);

-- name: view_crews
CREATE OR REPLACE VIEW {{name}} AS
SELECT e.query_id, crew_id, count(DISTINCT episode_id) AS n_episodes,
       count(DISTINCT vertex) AS n_vertices, min(ts) AS first, max(te) AS last
FROM _tcq.episodes e
JOIN _tcq.episode_vertices USING (episode_id)
GROUP BY e.query_id, crew_id;

-- name: view_leads
CREATE OR REPLACE VIEW {{name}} AS FROM _tcq.leads;

-- name: view_marks
CREATE OR REPLACE VIEW {{name}} AS FROM _tcq.marks;

-- name: view_vertices
CREATE OR REPLACE VIEW {{name}} AS FROM _tcq.vertices;

-- name: database
SELECT current_database();

-- name: in_results
SELECT view_name,
       CASE WHEN starts_with(comment, {{comment}}) THEN TRY_CAST(replace(comment, {{comment}}, '') AS INTEGER) END,
       sql
FROM duckdb_views() WHERE database_name = current_database() AND lower(schema_name) = 'results'
UNION ALL
SELECT table_name, NULL, ''
FROM duckdb_tables() WHERE database_name = current_database() AND lower(schema_name) = 'results';

-- name: make_result
CREATE SCHEMA IF NOT EXISTS {{database}}.results;
CREATE OR REPLACE VIEW {{database}}.results.{{name}} AS {{select}};
COMMENT ON VIEW {{database}}.results.{{name}} IS {{comment}};

-- name: drop_result
DROP VIEW {{database}}.results.{{name}};
