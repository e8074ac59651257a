-- How the numbers and dates of a column are written.

-- name: numerals
-- How the numbers of a column are spelled, with a count and an example of each spelling.
SELECT
    CASE
        WHEN regexp_full_match(written, {{integer}}) THEN 'integer'  -- 1234
        WHEN regexp_full_match(written, {{plain}}) THEN 'plain'  -- 12.5
        WHEN regexp_full_match(written, {{point}}) THEN CASE
            WHEN NOT regexp_full_match(written, {{comma}}) THEN '.'  -- 1,234.5
            WHEN regexp_matches(written, '[.,]') THEN 'either'  -- 1,234
            ELSE 'whole'  -- 1 234
        END
        WHEN regexp_full_match(written, {{comma}}) THEN ','  -- 12,5
        ELSE 'other'
    END AS spelling,
    count(*),
    min(written),
    max(strlen(written))
FROM (SELECT {{text}} AS written FROM {{relation}})
WHERE written IS NOT NULL
GROUP BY spelling;

-- name: digits
-- How much room the numbers of a column need.
SELECT
    max(strlen(ltrim(split_part(written, '.', 1), '+-'))),
    max(strlen(split_part(written, '.', 2))),
    max(strlen(trim(replace(written, '.', ''), '+-0'))),
    count(try_cast(written AS BIGINT)) = count(written),
    bool_or(regexp_matches(written, '[eE]'))
FROM {{relation}};

-- name: merged_times
-- Two different numbers that are the same DOUBLE, if there are any.
WITH suspects AS (
    SELECT list(DISTINCT written) AS spellings
    FROM {{relation}}
    WHERE try_cast(written AS DOUBLE) IN (
        SELECT try_cast(written AS DOUBLE) AS number
        FROM {{relation}}
        GROUP BY number
        HAVING min(written) <> max(written)
    )
    GROUP BY try_cast(written AS DOUBLE)
)
SELECT list_min(spellings), list_max(spellings)
FROM suspects
WHERE list_unique(list_transform(
    spellings, lambda s: trim(regexp_replace(s, '[eE].*|[-+.]', '', 'g'), '0')
)) > 1
LIMIT 1;

-- name: evaluate
-- Fails if DuckDB does not accept an expression.
SELECT {{value}} IS NULL;

-- name: one_of_each_shape
-- One value for each arrangement of digits, words and punctuation.
SELECT min(written)
FROM {{relation}}
WHERE written IS NOT NULL
GROUP BY regexp_replace(written, '\d', '9', 'g')
ORDER BY count(*) DESC, 1
LIMIT 1000;

-- name: date_order
-- A date that can only be day-first, one that can only be month-first, and one that can be both.
SELECT
    min(written) FILTER (day_first IS NOT NULL AND month_first IS NULL),
    min(written) FILTER (day_first IS NULL AND month_first IS NOT NULL),
    min(written) FILTER (day_first <> month_first)
FROM (
    SELECT {{text}} AS written, {{day_first}} AS day_first, {{month_first}} AS month_first
    FROM {{relation}}
);
