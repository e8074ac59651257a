-- The table functions. tcqdb/table_functions/__init__.py says how these statements work together.

-- name: helpers
-- Whole numbers travel as they are. Any other id travels as text, from which its type reads it back.
CREATE OR REPLACE TEMP MACRO _tcq_id(id BIGINT) AS id::BIGINT, (id) AS id::VARCHAR;
CREATE OR REPLACE TEMP MACRO _tcq_span(t BIGINT) AS NULL::BIGINT, (t) AS NULL::DOUBLE;
CREATE OR REPLACE TEMP MACRO _tcq_or_error(planned) AS
CASE WHEN planned.problem IS NULL THEN planned.sql ELSE error(planned.problem) END;

-- name: macro
CREATE OR REPLACE TEMP MACRO {{name}}(edges, {{parameters}}) AS TABLE
WITH _tcq_input AS NOT MATERIALIZED (FROM query_table(edges)),
     _tcq_options AS (SELECT struct_pack({{options}}))
FROM query(_tcq_or_error({{plan}}('{{name}}', '{{answer}}', struct_pack({{shaping}}))));

-- name: call
-- The rows are numbered so that they are gathered in the input's order, which settles ties.
WITH _tcq_vertices AS NOT MATERIALIZED (
    SELECT {{src}} AS vertex FROM _tcq_input UNION SELECT {{dst}} FROM _tcq_input
), _tcq_answer AS (
    SELECT {{answer}}('{{name}}', (FROM _tcq_options), list(edge), {{vertices}}) AS answer
    FROM (
        SELECT struct_pack(
            tcq_place := row_number() OVER (), src := _tcq_id(src), dst := _tcq_id(dst), t := t
            {{further}}
        ) AS edge
        FROM _tcq_input
    )
)
SELECT {{columns}}
FROM (
    SELECT {{unnested}} FROM _tcq_answer
    WHERE CASE WHEN answer.problem IS NULL THEN true ELSE error(answer.problem) END
);

-- name: meets
-- The user's predicate has lines of its own, so that a comment in it hides nothing else.
CASE WHEN (
{{where}}
) THEN true ELSE false END

-- name: vertices
(SELECT list(struct_pack(vertex := _tcq_id(vertex) {{weights}})) FROM _tcq_vertices);

-- name: no_value
-- It is never run: a column of the answer takes its type.
(SELECT {{value}} FROM {{rows}} LIMIT 0);

-- name: any_in_views
SELECT EXISTS (FROM duckdb_views() WHERE NOT internal AND regexp_matches(sql, '{{pattern}}', 'i'));

-- The statements below run in the database that holds the edges during a call.

-- name: keep_weights
CREATE TABLE weights AS SELECT * REPLACE (TRY_CAST(vertex AS {{id_type}}) AS vertex) FROM arriving;

-- name: weight
(SELECT weight FROM (SELECT vertex AS id, {{column}} AS weight FROM weights) WHERE id = vertex);

-- name: cores
FROM cores;

-- name: members
SELECT {{thing}}_id, list_sort(list(vertex)) AS members FROM {{thing}}_vertices GROUP BY ALL;
