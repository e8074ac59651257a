-- From text, JSON, sheets and tables to grids of cells.

-- name: read_csv
-- A tidy file. Nothing is left to DuckDB's sniffer, and anything irregular is an error.
SELECT {{cells}}
FROM read_csv(
    {{path}}, columns = { {{types}} }, delim = {{delimiter}}, skip = {{skip}},
    auto_detect = false, header = false, quote = '"', escape = '"', strict_mode = true,
    compression = 'none', hive_partitioning = false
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
            OR NOT regexp_matches(array_to_string(fields[2:], chr(10)), {{after_id}})
            OR regexp_full_match(fields[1] || ' ' || fields[2], '[#%]\d+ +\d+')
        END THEN ''
        WHEN {{unclosed}} THEN 'a quote is never closed'
        WHEN len(fields) BETWEEN {{least}} AND {{most}} THEN NULL
        WHEN len(fields) < {{least}} OR trim(array_to_string(fields[{{most}} + 1:], '')) <> ''
        THEN 'expected {{least}} fields and found ' || len(fields)
    END AS fault,
    {{text}} AS text
FROM (
    SELECT line, text, {{fields}} AS fields
    FROM unnest(string_split($text, chr(10))) WITH ORDINALITY AS lines(text, line)
    WHERE NOT regexp_full_match(text, {{blank}}) AND text <> {{header}}
);

-- name: unquote
-- A list of fields without their quotes, and with their line breaks back.
list_transform({{fields}}, lambda f: CASE
    WHEN regexp_full_match(f, '"(?:[^"]|"")*"')
    THEN replace(replace(f[2:-2], '""', '"'), chr(13), chr(10))
    ELSE f
END);

-- name: insert
-- Adds a block of divided lines.
INSERT INTO {{table}} {{query}};

-- name: json_valid
SELECT json_valid($text);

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

-- name: sheet_cell
-- A cell as text: a number with all its digits, and a time of day without a date.
CASE
    WHEN regexp_full_match({{text}}, '-?\d+(\.\d+)?') AND TRY_CAST({{text}} AS DOUBLE) <> {{number}}
        THEN {{number}}::VARCHAR
    ELSE trim(regexp_replace({{text}}, '^1899-12-3[01] ', ''))
END;

-- name: read_parquet
read_parquet({{path}}, hive_partitioning = false);

-- name: read_lake
-- Many files in one read, each row with the number of its file. DuckDB's own partition columns
-- would also come from the folders above the lake, and override columns of the files.
(
    SELECT *, file_index::BIGINT AS _tcq_file
    FROM read_parquet([{{paths}}], union_by_name = true, hive_partitioning = false)
);

-- name: describe
DESCRIBE SELECT * FROM {{relation}};

-- name: databases
SELECT database_name, path FROM duckdb_databases();

-- name: current_database
SELECT current_database();

-- name: tables
-- The tables and views of one database.
SELECT table_schema, table_name
FROM information_schema.tables
WHERE table_catalog = ?
ORDER BY table_schema <> 'main', table_schema, table_name;

-- name: sqlite_tables
SELECT name FROM sqlite_master
WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite!_%' ESCAPE '!'
ORDER BY name;

-- name: parted
-- The items of a cell, without blanks around them.
list_filter(list_transform(string_split({{cell}}, {{mark}}), lambda p: trim(p)), lambda p: p <> '');

-- name: bracketed
-- The items of a list as JSON, Python or NumPy writes it. NumPy's has no commas.
CASE
    WHEN json_valid({{cell}}) THEN json_extract_string({{cell}}, '$[*]')
    WHEN regexp_full_match({{cell}}, '\[[\d\s]+\]') THEN regexp_extract_all({{cell}}, '\d+')
    ELSE try_cast(regexp_replace({{cell}}, '''\s+''', ''',''', 'g') AS VARCHAR[])
END;

-- name: found
-- The parts of a cell that match a pattern, without blanks around them.
list_filter(
    list_transform(regexp_extract_all({{cell}}, {{item}}), lambda p: trim(p, E' \t\n')),
    lambda p: p <> ''
);

-- name: dict_lines
-- NetworkX's `a b {'time': 1}` as JSON. What this cannot turn into JSON is a bad row.
list_transform(string_split($text, chr(10)), lambda s: CASE
    WHEN regexp_full_match(s, {{line}}) THEN
        '{"src": ' || to_json(regexp_extract(s, {{line}}, 1))
        || ', "dst": ' || to_json(regexp_extract(s, {{line}}, 2))
        || regexp_replace(regexp_replace(regexp_replace(regexp_replace(regexp_replace(
            ', ' || regexp_extract(s, {{line}}, 3), '''([^''"]*)''(\s*[:,}\]])', '"\1"\2', 'g'),
            '": True([,}])', '": true\1', 'g'), '": False([,}])', '": false\1', 'g'),
            '": None([,}])', '": null\1', 'g'), '^, }', '}')
    ELSE s
END);
