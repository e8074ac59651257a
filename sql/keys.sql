-- A delivery whose rows have a key, in the order of one load.

-- name: hold
CREATE OR REPLACE TEMP TABLE _tcq_delivery AS FROM {{staged}};

-- name: hold_bad
-- Rows with an empty key, and all those of a key that comes with different values.
CREATE OR REPLACE TEMP TABLE _tcq_bad_keys AS
WITH repeated AS (SELECT {{key}} FROM _tcq_delivery GROUP BY ALL HAVING count(*) > 1),
conflicting AS (
    SELECT {{key}} FROM (SELECT DISTINCT * FROM _tcq_delivery SEMI JOIN repeated USING ({{key}}))
    GROUP BY ALL HAVING count(*) > 1
), flagged AS (
    SELECT rowid AS _tcq_place, coalesce(trim({{key}}::VARCHAR), '') = '' AS _tcq_is_empty, *
    FROM _tcq_delivery
    WHERE _tcq_is_empty OR {{key}} IN (FROM conflicting)
)
SELECT _tcq_place AS place, $source AS source, NULL::BIGINT AS line,
       CASE WHEN _tcq_is_empty THEN 'the key ' || $name || ' is empty'
            ELSE concat('the key ', $name, ' is ', {{key}}, ' in several rows that differ')
       END AS reason,
       concat_ws(', ', {{columns}}) AS text
FROM flagged
ORDER BY place;

-- name: first_bad
SELECT reason, text, count(*) OVER () FROM _tcq_bad_keys ORDER BY place LIMIT 1;

-- name: drop_bad
DELETE FROM _tcq_delivery WHERE rowid IN (SELECT place FROM _tcq_bad_keys);

-- name: drop_repeats
DELETE FROM _tcq_delivery
WHERE rowid IN (
    SELECT _tcq_delivery.rowid
    FROM _tcq_delivery
    JOIN (
        SELECT {{key}}, min(rowid) AS _tcq_first FROM _tcq_delivery GROUP BY ALL HAVING count(*) > 1
    ) USING ({{key}})
    WHERE _tcq_delivery.rowid > _tcq_first
);

-- name: arriving
-- In the types of the stored edges.
(SELECT {{cast_columns}} FROM _tcq_delivery);

-- name: stored_twice
SELECT {{key}}::VARCHAR, count(*) OVER () FROM edges
WHERE {{key}} IS NOT NULL AND {{is_wanted}}
GROUP BY {{key}} HAVING count(*) > 1
ORDER BY {{key}} LIMIT 1;

-- name: count_without
SELECT count(*) FROM edges WHERE {{key}} IS NULL;

-- name: replace
UPDATE edges SET {{assignments}}
FROM {{arriving}} AS new
WHERE edges.{{key}} = new.{{key}} AND ({{differs}});

-- name: drop_stored
DELETE FROM _tcq_delivery WHERE {{key}}::{{type}} IN (SELECT {{key}} FROM edges);

-- name: remember
UPDATE _tcq.graph SET key_column = $name;

-- name: release
DROP TABLE _tcq_delivery;
DROP TABLE _tcq_bad_keys;
