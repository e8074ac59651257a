-- Handing stored edges to Spark.

-- name: export
COPY (SELECT edge_id, src, dst, {{time}} AS t FROM {{edges}}) TO {{path}} (FORMAT parquet);

-- name: export_whole
COPY (SELECT edge_id, src, dst, {{time}} AS t, * EXCLUDE (edge_id, src, dst, t) FROM {{edges}})
TO {{path}} (FORMAT parquet);
