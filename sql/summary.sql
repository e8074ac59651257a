-- The counts that describe a graph.

-- name: summary
SELECT count(*), count(*) FILTER (src = dst), {{first}}, {{last}},
       least(min(src), min(dst)), greatest(max(src), max(dst))
FROM edges;

-- name: time_steps
-- In stored order: how often the time goes back, and how many runs of one time there are.
SELECT count(*) FILTER (t < previous), count(*) FILTER (t IS DISTINCT FROM previous)
FROM (SELECT t, lag(t) OVER () AS previous FROM {{edges}});

-- name: count_times
SELECT count(DISTINCT t) FROM edges;

-- name: count_dense_vertices
-- A bit for each integer between the lowest id and the highest.
SELECT bit_count(bitstring_agg(v, {{lowest}}::BIGINT, {{highest}}::BIGINT))
FROM (SELECT src AS v FROM edges UNION ALL SELECT dst FROM edges);

-- name: count_vertices
SELECT count(DISTINCT v) FROM (SELECT src AS v FROM edges UNION ALL SELECT dst FROM edges);

-- name: keep_summary
UPDATE _tcq.graph SET summary = $summary;
