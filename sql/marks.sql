-- Verdicts, and the status of episodes that follows from them and from earlier runs.

-- name: none
-- For a file of an older format.
SELECT 0::BIGINT AS mark_id, NULL::TIMESTAMP AS marked_at, '' AS verdict, '' AS note,
       0 AS query_id, 0::BIGINT AS episode_id, '' AS ts, '' AS te, 0 AS n_edges, '' AS members
LIMIT 0;

-- name: last_id
SELECT coalesce(max(mark_id), 0) FROM _tcq.marks;

-- name: insert
INSERT INTO _tcq.marks
SELECT $last_id + row_number() OVER (ORDER BY episode_id) AS mark_id, $now, $verdict, $note,
       query_id, episode_id, ts::VARCHAR, te::VARCHAR, n_edges, members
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
SELECT DISTINCT mark_id, {{src}}, {{dst}}, e.t::VARCHAR
FROM _tcq.marks
JOIN _tcq.episode_edges m USING (episode_id)
JOIN (SELECT edge_id, src, dst, t FROM edges) e USING (edge_id)
WHERE mark_id > $last_id;

-- name: covered
-- A row for each edge of the chosen episodes and each mark that has it.
SELECT m.episode_id, m.edge_id, marked.mark_id
FROM (FROM _tcq.episode_edges WHERE {{chosen}}) m
JOIN (SELECT edge_id, src, dst, t FROM edges) e USING (edge_id)
JOIN _tcq.marked_edges marked
  ON marked.src = {{src}} AND marked.dst = {{dst}} AND TRY_CAST(marked.t AS {{time_type}}) = e.t;

-- name: hold_latest
CREATE OR REPLACE TEMP TABLE _tcq_latest AS
SELECT episode_id, edge_id, mark_id, verdict
FROM (SELECT episode_id, edge_id, max(mark_id) AS mark_id FROM ({{covered}}) GROUP BY ALL)
JOIN (SELECT mark_id, verdict FROM _tcq.marks) USING (mark_id);

-- name: judge
UPDATE _tcq.episodes SET verdict = NULL, mark_id = NULL
WHERE episode_id IN (SELECT episode_id FROM _tcq_latest);
UPDATE _tcq.episodes e SET verdict = nullif(v.verdict, 'open'), mark_id = v.mark_id
FROM (SELECT episode_id, verdict, count(*) AS n, max(mark_id) AS mark_id FROM _tcq_latest GROUP BY ALL) v
WHERE e.episode_id = v.episode_id AND 2 * v.n > e.n_edges;

-- name: partly_dismissed
-- The links of dismissed episodes that have edges which no one dismissed, without the dismissed
-- ones. Members have numbers from 0, and one is new if none of its edges there was dismissed.
WITH own AS (
    SELECT m.episode_id, src, dst, coalesce(l.verdict = 'dismissed', false) AS is_dismissed
    FROM _tcq.episode_edges m
    JOIN (SELECT edge_id, src, dst FROM edges) USING (edge_id)
    LEFT JOIN _tcq_latest l USING (episode_id, edge_id)
    WHERE m.episode_id IN (
        SELECT episode_id FROM _tcq.episodes JOIN _tcq_latest l USING (episode_id)
        WHERE _tcq.episodes.verdict = 'dismissed' AND l.verdict = 'dismissed' AND hub IS NULL
        GROUP BY episode_id, n_edges HAVING count(*) < n_edges
    )
), members AS (
    SELECT episode_id, vertex, row_number() OVER () - 1 AS number, NOT bool_or(is_dismissed) AS is_new
    FROM (SELECT episode_id, unnest([src, dst]) AS vertex, is_dismissed FROM own)
    GROUP BY episode_id, vertex
)
SELECT DISTINCT own.episode_id,
       CASE WHEN k IS NULL THEN a.number ELSE least(a.number, b.number) END AS src,
       CASE WHEN k IS NULL THEN b.number ELSE greatest(a.number, b.number) END AS dst,
       (CASE WHEN k IS NULL OR a.number < b.number THEN a.is_new ELSE b.is_new END)::BIGINT,
       (CASE WHEN k IS NULL OR a.number < b.number THEN b.is_new ELSE a.is_new END)::BIGINT,
       coalesce(k, 0), coalesce(k_out, 0), coalesce(k_in, 0)
FROM own
JOIN members a ON a.episode_id = own.episode_id AND a.vertex = own.src
JOIN members b ON b.episode_id = own.episode_id AND b.vertex = own.dst
JOIN _tcq.episodes e ON e.episode_id = own.episode_id
WHERE NOT is_dismissed;

-- name: reopen
-- Leaves in _tcq_latest only the dismissed edges of the reopened episodes.
UPDATE _tcq.episodes SET verdict = NULL, mark_id = NULL WHERE episode_id IN ({{episode_ids}});
DELETE FROM _tcq_latest WHERE verdict <> 'dismissed' OR episode_id NOT IN ({{episode_ids}});

-- name: hold_earlier
CREATE OR REPLACE TEMP TABLE _tcq_earlier AS
SELECT kind, m.query_id, episode_id, edge_id, is_seen, verdict
FROM _tcq.episode_edges m
JOIN _tcq.episodes USING (episode_id)
JOIN queries q ON q.query_id = m.query_id
WHERE $kind IS NULL OR kind = $kind;

-- name: set_seen
UPDATE _tcq.episodes SET is_seen = true
WHERE episode_id IN (
    SELECT episode_id
    FROM (FROM _tcq.episode_edges WHERE query_id = $query_id) m {{without_dismissed}}
    GROUP BY episode_id
    HAVING 2 * count(*) FILTER (edge_id IN (SELECT edge_id FROM _tcq_earlier WHERE kind = $kind))
           > count(*)
);

-- name: without_dismissed
ANTI JOIN _tcq_latest USING (episode_id, edge_id)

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
DROP TABLE IF EXISTS temp._tcq_earlier;

-- name: of_episode
-- Every mark that covers more than half of its edges.
FROM _tcq.marks
WHERE mark_id IN (SELECT mark_id FROM ({{covered}}) GROUP BY mark_id HAVING 2 * count(*) > $n_edges)
ORDER BY mark_id;

-- name: made_since
FROM _tcq.marks WHERE mark_id > $last_id ORDER BY mark_id;
