-- Checksums of the edges, by blocks of time. `hash` of several values mixes them only a little, so
-- it is hashed once more: or else two edges could swap a value unnoticed.

-- name: extent
SELECT {{first}}, {{last}} FROM edges;

-- name: of_blocks
SELECT {{block}}, hash(count(*), bit_xor(hash(hash(edge_id, {{values}}))))
FROM {{edges}} edges
WHERE edge_id <= {{last_edge_id}} AND {{wanted}}
GROUP BY 1;

-- name: as_before
-- A value in the type that it had before an append widened its column; NULL if that cannot hold it.
CASE WHEN TRY_CAST(TRY_CAST({{column}} AS {{old}}) AS {{new}}) = {{column}}
     THEN TRY_CAST({{column}} AS {{old}}) END

-- name: appended
-- The first and last time of the newer edges in each block. Without an OR, both parts skip the rest.
SELECT {{first}}, {{last}}
FROM (
    SELECT t FROM {{edges}} WHERE edge_id > {{last_edge_id}}
    UNION ALL
    SELECT t FROM {{edges}} WHERE edge_id IS NULL
)
GROUP BY {{block}};

-- name: of_table
SELECT hash(count(*), sum(hash(hash(_tcq_row)))) FROM {{table}} AS _tcq_row;

-- name: read
SELECT checksums FROM _tcq.checksums WHERE query_id = $query_id;

-- name: forget
-- Also those of queries that were dropped.
DELETE FROM _tcq.checksums
WHERE query_id = $query_id OR query_id > 0 AND query_id NOT IN (SELECT query_id FROM queries);

-- name: keep
INSERT INTO _tcq.checksums VALUES ($query_id, $checksums);

-- name: of_graph
-- These two of some edges can be added to those of the others.
SELECT count(*), coalesce(bit_xor(hash(hash(edge_id, src, dst, t))), 0) FROM edges WHERE {{wanted}};
