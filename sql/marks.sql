-- Verdicts, and the status of episodes that follows from them and from earlier runs.

-- name: none
-- For a file of an older format.
SELECT 0::BIGINT AS mark_id, NULL::TIMESTAMP AS marked_at, '' AS verdict, '' AS note,
       0 AS query_id, 0::BIGINT AS episode_id, '' AS ts, '' AS te, 0 AS n_edges, '' AS members,
       '' AS author
LIMIT 0;

-- name: of_format_3
SELECT *, NULL::VARCHAR AS author FROM _tcq.marks;

-- name: last_id
SELECT coalesce(max(mark_id), 0) FROM _tcq.marks;

-- name: insert
INSERT INTO _tcq.marks
SELECT $last_id + row_number() OVER (ORDER BY episode_id) AS mark_id, $now, $verdict, $note,
       query_id, episode_id, ts::VARCHAR, te::VARCHAR, n_edges, members, $author
FROM _tcq.episodes
JOIN (
    SELECT episode_id, string_agg(vertex::VARCHAR, ' ' ORDER BY vertex) AS members
    FROM _tcq.episode_vertices
    WHERE episode_id IN (SELECT unnest($episode_ids::BIGINT[]))
    GROUP BY episode_id
) USING (episode_id)
ORDER BY mark_id;

-- name: insert_edges
INSERT INTO _tcq.marked_edges
SELECT mark_id, {{src}}, {{dst}}, e.t::VARCHAR, count(*)
FROM _tcq.marks
JOIN _tcq.episode_edges m USING (episode_id)
JOIN (SELECT edge_id, src, dst, t FROM edges) e USING (edge_id)
WHERE mark_id > $last_id
GROUP BY ALL;

-- name: covered
-- A row for each edge of the chosen episodes and each mark that has it. Of edges with the same ends and
-- time, a mark has only as many as it was made on: the first. Format 3 did not count them.
SELECT m.episode_id, m.edge_id, marked.mark_id
FROM (FROM _tcq.episode_edges WHERE {{chosen}}) m
JOIN (SELECT edge_id, src, dst, t FROM edges) e USING (edge_id)
JOIN _tcq.marked_edges marked
  ON marked.src = {{src}} AND marked.dst = {{dst}} AND TRY_CAST(marked.t AS {{time_type}}) = e.t
QUALIFY coalesce(
    row_number() OVER (
        PARTITION BY m.episode_id, marked.mark_id, e.src, e.dst, e.t ORDER BY m.edge_id
    ) <= {{n_alike}},
    true
);

-- name: hold_latest
-- For each episode that a mark touches: the edges that it still has, with their latest verdict.
CREATE OR REPLACE TEMP TABLE _tcq_latest AS
WITH latest AS MATERIALIZED (
    SELECT episode_id, edge_id, max(mark_id) AS mark_id FROM ({{covered}}) GROUP BY ALL
)
SELECT query_id, episode_id, edge_id, src, dst, mark_id, verdict,
       verdict IS NOT DISTINCT FROM 'dismissed' AS is_dismissed
FROM (FROM _tcq.episode_edges WHERE episode_id IN (SELECT episode_id FROM latest))
JOIN (SELECT edge_id, src, dst FROM edges) USING (edge_id)
LEFT JOIN latest USING (episode_id, edge_id)
LEFT JOIN (SELECT mark_id, verdict FROM _tcq.marks) USING (mark_id);
-- The verdict that more than half of them have.
CREATE OR REPLACE TEMP TABLE _tcq_judged AS
SELECT query_id, episode_id, verdict, max(mark_id) AS mark_id, count(*) AS n_judged,
       sum(count(*)) OVER (PARTITION BY episode_id) AS n_edges
FROM _tcq_latest
GROUP BY query_id, episode_id, verdict
QUALIFY 2 * n_judged > n_edges;

-- name: partly_dismissed
-- The episodes of which most edges are dismissed, but not all; and their members with no such edge.
SELECT query_id, episode_id, count(*) FILTER (is_new)
FROM (
    SELECT episode_id, NOT bool_or(is_dismissed) AS is_new
    FROM (SELECT episode_id, unnest([src, dst]) AS vertex, is_dismissed FROM _tcq_latest)
    GROUP BY episode_id, vertex
)
JOIN _tcq_judged USING (episode_id)
WHERE verdict = 'dismissed' AND n_judged < n_edges
GROUP BY ALL ORDER BY ALL;

-- name: outweighed
-- Those of them in which the other edges total at least as much as the dismissed ones.
SELECT episode_id, sum(size) FILTER (NOT is_dismissed) AS others,
       sum(size) FILTER (is_dismissed) AS dismissed
FROM _tcq_latest
JOIN (SELECT edge_id, abs({{value}}) AS size FROM edges) USING (edge_id)
WHERE episode_id IN (SELECT unnest($episode_ids::BIGINT[]))
GROUP BY episode_id
HAVING others > 0 AND others >= dismissed * {{nearly}};

-- name: judge
-- An episode that loses its dismissal is new.
UPDATE _tcq.episodes e
SET verdict = CASE WHEN why IS NULL THEN nullif(j.verdict, 'open') END,
    mark_id = CASE WHEN why IS NULL THEN j.mark_id END,
    is_seen = is_seen AND (why IS NULL OR e.verdict IS DISTINCT FROM 'dismissed'),
    reopened = why
FROM (
    FROM (SELECT DISTINCT episode_id FROM _tcq_latest)
    LEFT JOIN _tcq_judged USING (episode_id)
    LEFT JOIN (
        SELECT unnest($episode_ids::BIGINT[]) AS episode_id, unnest($reasons::VARCHAR[]) AS why
    ) USING (episode_id)
) j
WHERE e.episode_id = j.episode_id;

-- name: hold_earlier
CREATE OR REPLACE TEMP TABLE _tcq_earlier AS
SELECT m.query_id, episode_id, edge_id, is_seen, verdict, reopened IS NOT NULL AS was_reopened
FROM _tcq.episode_edges m
JOIN _tcq.episodes USING (episode_id)
WHERE m.query_id IN (SELECT query_id FROM _tcq_options);

-- name: hold_options
CREATE OR REPLACE TEMP TABLE _tcq_options AS
SELECT unnest($query_ids::INTEGER[]) AS query_id, unnest($options::VARCHAR[]) AS options;

-- name: set_seen
-- Of a reopened episode, only the edges that no one dismissed count. They were seen only if they
-- were in a reopened episode, so that it comes back as new once.
WITH earlier AS (
    SELECT edge_id, bool_or(was_reopened) AS was_reopened
    FROM _tcq_earlier JOIN _tcq_options USING (query_id)
    WHERE options = $options
    GROUP BY edge_id
)
UPDATE _tcq.episodes SET is_seen = true
WHERE episode_id IN (
    SELECT episode_id
    FROM (SELECT episode_id, edge_id FROM _tcq.episode_edges WHERE query_id = $query_id)
    JOIN _tcq.episodes USING (episode_id)
    {{without_dismissed}}
    LEFT JOIN earlier USING (edge_id)
    GROUP BY episode_id
    HAVING 2 * count(*) FILTER (earlier.edge_id IS NOT NULL AND (reopened IS NULL OR was_reopened))
           > count(*)
);

-- name: without_dismissed
ANTI JOIN (
    SELECT episode_id, edge_id FROM _tcq_latest
    WHERE is_dismissed
      AND episode_id IN (SELECT episode_id FROM _tcq.episodes WHERE reopened IS NOT NULL)
) USING (episode_id, edge_id)

-- name: keep_unseen
UPDATE _tcq.episodes SET is_seen = false
WHERE query_id = $query_id AND episode_id IN (SELECT episode_id FROM _tcq_earlier WHERE NOT is_seen);

-- name: replaced
-- The judged episodes that a refresh has replaced: where their edges are now, and how many nowhere.
SELECT old.episode_id, verdict, count(*), count(*) FILTER (new.episode_id IS NULL),
       list(DISTINCT new.episode_id ORDER BY new.episode_id) FILTER (new.episode_id IS NOT NULL)
FROM _tcq_earlier old
LEFT JOIN _tcq.episode_edges new USING (query_id, edge_id)
WHERE query_id = $query_id AND verdict IS NOT NULL
  AND old.episode_id NOT IN (SELECT episode_id FROM _tcq.episodes)
GROUP BY old.episode_id, verdict
ORDER BY old.episode_id;

-- name: heirs
-- The episodes that now hold edges of one that was marked.
SELECT DISTINCT episode_id FROM ({{covered}})
WHERE mark_id IN (SELECT mark_id FROM _tcq.marks WHERE episode_id = $episode_id)
ORDER BY episode_id;

-- name: all_seen
UPDATE _tcq.episodes SET is_seen = true WHERE query_id = $query_id;

-- name: release
DROP TABLE IF EXISTS temp._tcq_latest;
DROP TABLE IF EXISTS temp._tcq_judged;
DROP TABLE IF EXISTS temp._tcq_earlier;
DROP TABLE IF EXISTS temp._tcq_options;

-- name: of_episode
-- Every mark that covers more than half of its edges.
FROM {{marks}}
WHERE mark_id IN (SELECT mark_id FROM ({{covered}}) GROUP BY mark_id HAVING 2 * count(*) > $n_edges)
ORDER BY mark_id;

-- name: reached
-- The episodes that the marks after $last_id decide, though they were made on others.
SELECT query_id, list(episode_id ORDER BY episode_id) FROM _tcq.episodes
WHERE mark_id > $last_id
  AND episode_id NOT IN (SELECT episode_id FROM _tcq.marks WHERE mark_id > $last_id)
GROUP BY query_id ORDER BY query_id;

-- name: made_since
FROM _tcq.marks WHERE mark_id > $last_id ORDER BY mark_id;
