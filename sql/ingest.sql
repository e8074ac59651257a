-- Reading users' files.

-- name: bad_rows
-- The rows that hold no edge, each with its first fault.
SELECT
    source,
    place,
    line,
    CASE
        WHEN fault IS NOT NULL THEN fault
        WHEN src IS NULL THEN 'there is no id in ' || {{src}}
        WHEN dst IS NULL THEN 'there is no id in ' || {{dst}}
        WHEN coalesce(t::VARCHAR, '') = '' THEN 'there is no time in ' || {{time}}
        ELSE 'the time ' || to_json(left(t::VARCHAR, 60)) || ' is not ' || {{expected}}
    END AS reason,
    text
FROM {{relation}}
WHERE NOT {{good}};

-- name: check
-- The one pass that every input gets. A bad row has no t.
SELECT count(*), count(t), min({{number}}), max({{number}}) FROM {{relation}};

-- name: count
SELECT count(*) FROM {{relation}} WHERE {{where}};

-- name: create
-- A table or view that lasts for one load.
CREATE TEMP {{kind}} {{name}} AS {{query}};

-- name: current_database
SELECT current_database();

-- name: databases
SELECT database_name, path FROM duckdb_databases();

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

-- name: describe
DESCRIBE SELECT * FROM {{relation}};

-- name: digits
-- How much room the numbers of a column need.
SELECT
    max(strlen(ltrim(split_part(written, '.', 1), '+-'))),
    max(strlen(split_part(written, '.', 2))),
    max(strlen(trim(replace(written, '.', ''), '+-0'))),
    count(try_cast(written AS BIGINT)) = count(written),
    bool_or(regexp_matches(written, '[eE]'))
FROM {{relation}};

-- name: drop
-- Removes what create.sql made.
DROP {{kind}} IF EXISTS temp.main.{{name}};

-- name: evaluate
-- Fails if DuckDB does not accept an expression.
SELECT {{value}} IS NULL;

-- name: first_rows
-- The first rows, in input order. Also asks whether there is any.
SELECT * FROM {{relation}} LIMIT {{n}};

-- name: insert
-- Adds a block of divided lines.
INSERT INTO {{table}} {{query}};

-- name: json_shapes
-- Each set of keys, or length of array, that the records have, in order of appearance.
SELECT keys, length
FROM (
    SELECT
        line,
        CASE WHEN json_valid(text) THEN json_keys(text) END AS keys,
        CASE WHEN json_valid(text) THEN json_array_length(text) END AS length
    FROM unnest({{records}}) WITH ORDINALITY AS records(text, line)
)
WHERE keys IS NOT NULL
GROUP BY ALL
ORDER BY min(line);

-- name: json_valid
SELECT json_valid($text);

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

-- name: no_optimizer
-- For queries over a few lines of text, where optimizing costs more than it saves.
PRAGMA disable_optimizer;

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

-- name: one_of_each_shape
-- One value for each arrangement of digits, words and punctuation.
SELECT min(written)
FROM {{relation}}
WHERE written IS NOT NULL
GROUP BY regexp_replace(written, '\d', '9', 'g')
ORDER BY count(*) DESC, 1
LIMIT 1000;

-- name: read_csv
-- A tidy file. Nothing is left to DuckDB's sniffer, and anything irregular is an error.
SELECT {{cells}}
FROM read_csv(
    {{path}}, columns = { {{types}} }, delim = {{delimiter}}, skip = {{skip}},
    auto_detect = false, header = false, quote = '"', escape = '"', strict_mode = true,
    compression = 'none', hive_partitioning = false
);

-- name: read_parquet
read_parquet({{path}}, hive_partitioning = false);

-- name: select
SELECT {{columns}} FROM {{relation}} WHERE {{where}};

-- name: shared_id
-- An id that occurs at both ends, if there is one.
SELECT src FROM {{relation}} INTERSECT SELECT dst FROM {{relation}} ORDER BY 1 LIMIT 1;

-- name: sheet_cell
-- A cell as text: a number with all its digits, and a time of day without a date.
CASE
    WHEN regexp_full_match({{text}}, '-?\d+(\.\d+)?') AND TRY_CAST({{text}} AS DOUBLE) <> {{number}}
        THEN {{number}}::VARCHAR
    ELSE trim(regexp_replace({{text}}, '^1899-12-3[01] ', ''))
END;

-- name: split_json
-- Takes cells out of JSON records. Comments have an empty fault.
SELECT
    {{cells}},
    line + $before AS line,
    CASE
        WHEN cells IS NOT NULL THEN NULL
        WHEN regexp_matches(text, '^\s*(#|//|```)') THEN ''
        ELSE 'the record is not valid JSON'
    END AS fault,
    text
FROM (
    SELECT
        line,
        text,
        CASE WHEN json_valid(text) THEN json_extract_string(text, [{{pointers}}]) END AS cells
    FROM unnest({{records}}) WITH ORDINALITY AS records(text, line)
    WHERE NOT regexp_full_match(text, '\s*')
);

-- name: split_lines
-- Divides lines into cells. Blank lines and repeats of the header are dropped.
-- A line that starts like a comment is an edge only if it has an edge's shape, as `#tag,ann,5` has.
SELECT
    {{cells}},
    line + $before AS line,
    CASE
        WHEN CASE WHEN regexp_matches(text, {{comment}}) THEN
            NOT regexp_matches(text, {{marked_id}})
            OR len(fields) NOT BETWEEN {{least}} AND {{most}}
            OR NOT regexp_matches(array_to_string(fields[2:], chr(10)), '(?m)^ *-?\d')
            OR regexp_full_match(fields[1] || ' ' || fields[2], '[#%]\d+ +\d+')
        END THEN ''
        WHEN {{unclosed}} THEN 'a quote is never closed'
        WHEN len(fields) BETWEEN {{least}} AND {{most}} THEN NULL
        WHEN len(fields) < {{least}} OR trim(array_to_string(fields[{{most}} + 1:], '')) <> ''
        THEN 'expected {{least}} fields and found ' || len(fields)
    END AS fault,
    text
FROM (
    SELECT line, text, {{fields}} AS fields
    FROM unnest(string_split($text, chr(10))) WITH ORDINALITY AS lines(text, line)
    WHERE NOT regexp_full_match(text, {{blank}}) AND text <> {{header}}
);

-- name: stream_batch
-- A batch of edges. The first column is NULL where a row does not fit the types so far.
SELECT CASE WHEN {{fits}} AND parsed IS NOT NULL THEN true END, {{ends}}, parsed AS t {{extras}}
FROM (SELECT *, {{time}} AS parsed FROM {{relation}});

-- name: tables
-- The tables and views of one database.
SELECT table_schema, table_name
FROM information_schema.tables
WHERE table_catalog = ?
ORDER BY table_schema <> 'main', table_schema, table_name;

-- name: unquote
-- A list of fields without their quotes, and with their line breaks back.
list_transform({{fields}}, lambda f: CASE
    WHEN regexp_full_match(f, '"(?:[^"]|"")*"')
    THEN replace(replace(f[2:-2], '""', '"'), chr(13), chr(10))
    ELSE f
END);
