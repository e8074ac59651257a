-- From a grid of cells to a row for each vertex. `known` holds the graph's ids.

-- name: fit
-- How many of a column's distinct values are ids of the graph.
SELECT count(*) FROM {{ids}}
WHERE {{loose}} IN (SELECT loose FROM {{known}}) OR id IN (SELECT side || id FROM {{known}});

-- name: examples
SELECT id FROM {{known}} ORDER BY id LIMIT 3;

-- name: ids
SELECT count(*), count(*) FILTER (vertex IS NULL), min(line) FILTER (vertex IS NULL),
       count(DISTINCT vertex)
FROM {{rows}};

-- name: differing
-- How many ids have rows that differ, and the first of them with its places.
SELECT count(*) OVER (), vertex, {{place}} || 's ' || min(line) || ' and ' || max(line)
FROM (SELECT * EXCLUDE (line), min(line) AS line FROM {{rows}} GROUP BY ALL)
WHERE vertex IS NOT NULL
GROUP BY vertex
HAVING count(*) > 1
ORDER BY min(line)
LIMIT 1;

-- name: first_of_each
SELECT vertex {{columns}} FROM {{rows}} AS r
WHERE r.rowid IN (SELECT min(rowid) FROM {{rows}} WHERE vertex IS NOT NULL GROUP BY vertex);

-- name: sides
-- For each side, the share of its ids and the table's that are common; and an id on both sides.
WITH own AS (SELECT DISTINCT {{loose}} AS loose FROM {{rows}}),
met AS (SELECT side, id, loose, loose IN (FROM own) AS is_met FROM {{known}})
SELECT
    side,
    count(*) FILTER (is_met) / (count(*) FILTER (NOT is_met) + (SELECT count(*) FROM own)),
    (SELECT min(id) FROM (
        SELECT min(id) AS id FROM met WHERE is_met GROUP BY loose HAVING min(side) <> max(side)
    ))
FROM met
GROUP BY side
ORDER BY side;
