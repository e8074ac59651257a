-- A user's own measures. Their expressions have lines of their own, so that a comment hides nothing else.

-- name: bracketed
(
{{expression}}
)

-- name: parsed
SELECT {{expression}}
FROM edges;

-- name: values
(SELECT {{expression}} AS value FROM {{rows}});

-- name: try_on_rows
-- No aggregate, window or unnest may stand in a WHERE.
SELECT count(*) FROM {{rows}} WHERE {{expression}} IS NOT NULL;

-- name: members
-- The vertices of `ids`, with their attributes.
(FROM (SELECT {{distinct}} vertex FROM {{ids}}) LEFT JOIN {{attributes}} USING (vertex)) vertices;

-- name: ends
(SELECT unnest([src, dst]) AS vertex FROM {{edges}});

-- name: currencies
FROM (SELECT DISTINCT upper(trim({{column}}::VARCHAR)) AS currency FROM {{edges}})
WHERE currency <> '' ORDER BY currency LIMIT 4;

-- name: own_functions
-- Those that a user has defined, and those whose result may change.
SELECT DISTINCT lower(function_name) FROM duckdb_functions()
WHERE NOT internal OR stability <> 'CONSISTENT';

-- name: grouped
-- `rows` has the ids of a result's rows beside those of their edges or members.
(
    SELECT _tcq_id AS {{id}}, {{totals}}
    FROM (SELECT {{id}} AS _tcq_id, {{key}} FROM {{rows}})
    JOIN (SELECT {{key}}, {{values}} FROM {{source}}) USING ({{key}})
    GROUP BY _tcq_id
);

-- name: create_totals
CREATE OR REPLACE TABLE {{table}} AS {{rows}};

-- name: totals_tables
SELECT table_name FROM duckdb_tables()
WHERE database_name = current_database() AND schema_name = '_tcq'
  AND regexp_full_match(table_name, 'totals_\d+');

-- name: totals_columns
SELECT column_name, data_type FROM duckdb_columns()
WHERE database_name = current_database() AND schema_name = '_tcq' AND table_name = $table
ORDER BY column_index;

-- name: drop_totals
DROP TABLE IF EXISTS {{table}};
