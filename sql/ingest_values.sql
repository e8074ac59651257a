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

-- name: year_first
-- A date, if a year in front reads all that the other orders do, and gives a shorter span.
-- Where the spans are equal, as for a single day, it must give the later date.
SELECT min(written)
FROM (
    SELECT
        {{text}} AS written,
        {{day_first}}::DATE AS day_first,
        {{month_first}}::DATE AS month_first,
        CASE WHEN regexp_matches({{text}}, '^\d\d\D') THEN {{year_first}}::DATE END AS year_first
    FROM {{relation}}
)
WHERE coalesce(day_first, month_first, year_first) IS NOT NULL
HAVING count(year_first) = count(*) AND max(year_first) - min(year_first) - (
    {{may_tie}} AND bool_and(regexp_matches(written, '^\d\d\D\d\d'))
    AND min(year_first) > max(coalesce(day_first, month_first, year_first))
)::INTEGER < least(
    CASE WHEN count(day_first) = count(*) THEN max(day_first) - min(day_first) END,
    CASE WHEN count(month_first) = count(*) THEN max(month_first) - min(month_first) END,
    100 * 366
);

-- name: clock_changes
-- How many local times exist twice, and how many never. Looking up a zone is slow, so it is done
-- once for each day, and then for the times of those days around which the clocks change.
WITH written AS MATERIALIZED (
    SELECT t, {{utc}}::DATE AS day, split_part(t, ' ', -1) AS ending FROM {{relation}}
),
days AS (
    SELECT
        *,
        epoch(timezone(zone, day + INTERVAL 2 DAY)) - epoch(timezone(zone, day - INTERVAL 2 DAY))
            - 4 * 86400 AS set_back
    FROM (
        SELECT day, ending, nullif(regexp_extract(ending, {{region}}), '') AS zone
        FROM written WHERE day IS NOT NULL GROUP BY day, ending
    )
),
near AS MATERIALIZED (
    SELECT t, date_trunc('second', {{local}}::TIMESTAMP) AS shown, zone, set_back
    FROM written JOIN days USING (day, ending)
    WHERE set_back <> 0
)
SELECT set_back > 0 AS is_repeated, count(*), min(t)
FROM near
WHERE CASE
    WHEN set_back > 0
        THEN timezone(zone, to_timestamp(epoch(timezone(zone, shown)) - set_back)) = shown
    ELSE timezone(zone, timezone(zone, shown)) <> shown
END
GROUP BY ALL
ORDER BY is_repeated DESC;

-- name: signed
-- An amount whose sign is written as accountants do, with the sign in front.
regexp_replace(regexp_replace({{text}}, {{minus}}, '-\1\2\3'), {{plus}}, '\1\2');

-- name: ledger_marks
SELECT count(*) FILTER (regexp_matches(written, '(?i)^dr ?\d|\d ?(dr|db|debit)\.?$')),
       count(*) FILTER (regexp_matches(written, '(?i)^cr ?\d|\d ?cr(edit)?\.?$')),
       count(written)
FROM (SELECT {{text}} AS written FROM {{relation}});

-- name: intervals
-- The intervals in a cell, or else the cell.
CASE
    WHEN regexp_matches({{cell}}, {{interval}}) THEN regexp_extract_all({{cell}}, {{interval}})
    ELSE [{{cell}}]
END;

-- name: unless_open
-- The end of an interval, or NULL where it has none.
CASE WHEN NOT regexp_full_match({{end}}, '(?i)|\+?inf(inity)?|na|n/a|nan|nat|null|none|-|present|current|ongoing|open') THEN {{end}} END;

-- name: bad_interval
CASE
    WHEN until IS NOT NULL AND {{end}} IS NULL
        THEN 'the end ' || to_json(left(until::VARCHAR, 60)) || ' is not a time like the start'
    WHEN {{end}} < {{start}} THEN 'the interval ends before it starts'
END;

-- name: count_steps
SELECT coalesce(sum({{n_steps}}), 0), count(*) FILTER ({{end}} IS NULL)
FROM {{relation}}
WHERE t IS NOT NULL;

-- name: present
-- NULL for a word that means no value. None starts with a digit, which is the quicker test.
CASE
    WHEN ascii({{cell}}) BETWEEN 48 AND 57 THEN {{cell}}
    WHEN NOT list_contains([{{missing}}], {{cell}}) THEN {{cell}}
END;
