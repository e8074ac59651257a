-- From grids of cells to checked edges.

-- name: select
SELECT {{columns}} FROM {{relation}} WHERE {{where}};

-- name: first_rows
-- The first rows, in input order. Also asks whether there is any.
SELECT * FROM {{relation}} LIMIT {{n}};

-- name: count
SELECT count(*) FROM {{relation}} WHERE {{where}};

-- name: count_lines
-- A row that lists several edges counts once.
SELECT count(DISTINCT (source, line)) FROM {{relation}};

-- name: sample
-- The first rows, from which columns are chosen, and as many from the rest of the input.
(FROM {{relation}} LIMIT {{n}})
UNION ALL
(FROM (FROM {{relation}} OFFSET {{n}}) USING SAMPLE {{n}} ROWS (reservoir, 1));

-- name: create
-- A table or view that lasts for one load.
CREATE TEMP {{kind}} {{name}} AS {{query}};

-- name: drop
-- Removes what `create` made.
DROP {{kind}} IF EXISTS temp.main.{{name}};

-- name: check
-- The one pass that every input gets. A bad row has no t.
SELECT count(*), count(t), min({{number}}), max({{number}}) FROM {{relation}};

-- name: bad_rows
-- The rows that hold no edge, each with its first fault. One that lists several edges is one row.
SELECT DISTINCT ON (source, line, text)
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
FROM (SELECT *, row_number() OVER () AS position FROM {{relation}} WHERE NOT {{good}})
ORDER BY position;

-- name: shared_id
-- An id that occurs at both ends, if there is one.
SELECT src FROM {{relation}} INTERSECT SELECT dst FROM {{relation}} ORDER BY 1 LIMIT 1;

-- name: no_optimizer
-- For queries over a few lines of text, where optimizing costs more than it saves.
PRAGMA disable_optimizer;

-- name: reversed
-- The user's condition has lines of its own, as it may end in a comment.
SELECT * EXCLUDE (_tcq_turned) REPLACE (
    CASE WHEN _tcq_turned THEN dst ELSE src END AS src,
    CASE WHEN _tcq_turned THEN src ELSE dst END AS dst
)
FROM (SELECT *, (
{{when}}
) AS _tcq_turned FROM {{relation}});

-- name: keyword
-- A row if the word cannot be a column's name without quotes.
FROM duckdb_keywords() WHERE keyword_name = {{word}} AND keyword_category <> 'unreserved';

-- name: count_reversed
SELECT count(*) FILTER (try_cast(turned AS BOOLEAN)), count(*), any_value(typeof(turned))
FROM (SELECT (
{{when}}
) AS turned FROM {{relation}});

-- name: pairs
-- How many edges the groups would give, and how many rows give none.
SELECT coalesce(sum(n * (n - 1) // 2) FILTER (n <= {{most}}), 0), count(*) FILTER (n < 2)
FROM (SELECT coalesce(len({{members}}), 0) AS n FROM {{relation}} WHERE fault IS NULL);

-- name: large_group
CASE WHEN len({{members}}) > {{most}} THEN format(
    'a group of {:,} would give {:,} edges (--max-group allows more than {{most}})',
    len({{members}}), len({{members}}) * (len({{members}}) - 1) // 2
) END;

-- name: product
-- How many edges a row gives whose lists have these lengths.
list_product(list_transform([{{lengths}}], lambda n: greatest(n, 1)))::HUGEINT;

-- name: products
SELECT coalesce(sum(n), 0)
FROM (SELECT {{n_edges}} AS n FROM {{relation}} WHERE fault IS NULL)
WHERE n <= {{most}};

-- name: long_lists
CASE WHEN {{n_edges}} > {{most}} THEN format(
    'its lists would give {:,} edges, and the limit is {:,} (--max-group N allows N times N)',
    {{n_edges}}, {{most}}
) END;

-- name: each_item
-- A faulty row stays one row.
unnest(CASE WHEN fault IS NULL AND len({{items}}) > 0 THEN {{items}} ELSE [NULL] END);

-- name: items_of
-- What some cells of column n are split into. Only JSON numbers have a `whole` form.
SELECT unnest({{items}}) FROM (SELECT DISTINCT unnest($cells::VARCHAR[]) AS c{{n}}, NULL AS whole{{n}} ORDER BY 1);

-- name: each_pair
-- A member that is listed twice counts once. A faulty row stays one row.
unnest(CASE WHEN fault IS NOT NULL THEN [NULL] ELSE flatten(list_transform(
    [list_filter({{members}}, lambda m, i: list_position({{members}}, m) = i)],
    lambda own: flatten(list_transform(own, lambda a, i: list_transform(own[i + 1:], lambda b: [a, b])))
)) END);

-- name: odd_ids
-- The ids that are a word for a missing value, or a number with an exponent.
-- Few other ids pass the first test, which is far quicker than the pattern.
SELECT DISTINCT id
FROM (
    SELECT unnest([src, dst]) AS id FROM {{relation}}
    WHERE CASE
        WHEN ascii(src) IN ({{letters}}) AND strlen(src) < 10
            OR ascii(dst) IN ({{letters}}) AND strlen(dst) < 10
            OR contains(src, '{{one}}') OR contains(src, '{{other}}')
            OR contains(dst, '{{one}}') OR contains(dst, '{{other}}')
        THEN regexp_full_match(src, {{odd}}) OR regexp_full_match(dst, {{odd}})
    END
    LIMIT 10000
)
WHERE regexp_full_match(id, {{odd}})
ORDER BY id;

-- name: case_twins
SELECT min(id), max(id)
FROM (SELECT DISTINCT unnest([src, dst]) AS id FROM (FROM {{relation}} LIMIT {{n}}))
WHERE length(id) > 1
GROUP BY replace(lower(id), chr(160), ' ')
HAVING min(id) <> max(id)
ORDER BY 1
LIMIT 1;

-- name: largest_ids
SELECT count(*), min(least(src, dst)), max(src), max(dst)
FROM (SELECT src::BIGINT AS src, dst::BIGINT AS dst FROM {{relation}});

-- name: distinct_ids
SELECT count(DISTINCT src), count(DISTINCT dst) FROM {{relation}};
