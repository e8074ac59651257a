-- Handing stored edges to Spark.

-- name: export
COPY (SELECT edge_id, src, dst, {{time}} AS t FROM {{edges}}) TO {{path}} (FORMAT parquet);
