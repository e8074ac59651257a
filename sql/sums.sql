-- Sums of a column.

-- name: in_text
-- How many values a column of text has, how many are numbers, and how many are whole numbers.
-- Then how many are written without an exponent, and the most digits after their point.
SELECT count({{column}}),
       count(*) FILTER (isfinite(TRY_CAST({{column}} AS DOUBLE))),
       count(*) FILTER (regexp_full_match({{column}}, '-?[0-9]+')),
       count(*) FILTER (regexp_full_match({{column}}, '-?[0-9]+(\.[0-9]+)?')),
       max(strlen(regexp_extract({{column}}, '^-?[0-9]+\.([0-9]+)$', 1)))
FROM {{rows}};

-- name: of_numbers
CASE WHEN isfinite(TRY_CAST({} AS DOUBLE)) THEN TRY_CAST({} AS DOUBLE) END

-- name: of_decimals
nullif(regexp_extract({}, '^-?[0-9]+(\.[0-9]+)?$'), '')

-- name: of_whole_numbers
nullif(regexp_extract({}, '^-?[0-9]+$'), '')

-- name: bound
-- No sum of some of the values is larger.
SELECT sum(abs(number)) FROM (SELECT TRY_CAST({{column}} AS DOUBLE) AS number FROM {{rows}})
WHERE isfinite(number);

-- name: of_format_2
SELECT m.episode_id, {{sum}} AS {{name}}
FROM _tcq.episode_edges m JOIN edges ON edges.edge_id = m.edge_id
WHERE m.query_id = {{query_id}}
GROUP BY m.episode_id;

-- name: of_format_3
SELECT episode_id, total::{{type}} AS {{name}} FROM _tcq.episodes WHERE query_id = {{query_id}};
