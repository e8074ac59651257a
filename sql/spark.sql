-- Handing stored edges to Spark.

-- name: export
COPY (SELECT edge_id, src, dst, {{time}} AS t FROM {{edges}}) TO {{path}} (FORMAT parquet);

-- name: export_whole
COPY (SELECT edge_id, src, dst, {{time}} AS t, * EXCLUDE (edge_id, src, dst, t) FROM {{edges}})
TO {{path}} (FORMAT parquet);

-- name: export_values
-- What each edge and each of its ends adds to the totals. Any of the three lists may be empty.
COPY (
    WITH _tcq_members AS (SELECT vertex, {{member_values}} FROM {{members}})
    SELECT e.* EXCLUDE (src, dst), {{of_ends}}
    FROM (SELECT edge_id, src, dst, {{edge_values}} FROM {{edges}} edges) e
    JOIN _tcq_members of_src ON of_src.vertex = e.src
    JOIN _tcq_members of_dst ON of_dst.vertex = e.dst
) TO {{path}} (FORMAT parquet);

-- name: ranks
SELECT episode_id, row_number() OVER (ORDER BY rank) AS rank
FROM (SELECT * REPLACE (row_number() OVER (ORDER BY {{order}}) AS rank) FROM {{rows}} episodes) episodes
WHERE {{having}}
ORDER BY 2
LIMIT {{top}};
