-- Stored episodes: their public views, and writing, reading and refreshing them.

-- name: view_episodes
CREATE OR REPLACE VIEW {{name}} AS FROM _tcq.episodes;

-- name: view_episode_vertices
CREATE OR REPLACE VIEW {{name}} AS FROM _tcq.episode_vertices;

-- name: view_episode_edges
CREATE OR REPLACE VIEW {{name}} AS
SELECT m.query_id, m.episode_id, e.* FROM _tcq.episode_edges m JOIN edges e USING (edge_id);

-- name: view_crews
CREATE OR REPLACE VIEW {{name}} AS
SELECT e.query_id, crew_id, count(DISTINCT episode_id) AS n_episodes,
       count(DISTINCT vertex) AS n_vertices, min(ts) AS first, max(te) AS last
FROM _tcq.episodes e
JOIN _tcq.episode_vertices USING (episode_id)
GROUP BY e.query_id, crew_id;

-- name: set_last_ids
UPDATE _tcq.graph SET last_episode_id = $last_episode_id, last_crew_id = $last_crew_id;

-- name: insert_episodes
INSERT INTO _tcq.episodes
SELECT $query_id, episode_id, crew_id, ts, te, {{span}}, n_vertices, n_links, n_edges,
       nullif(max_k, 0), inside, nullif(k, 0),
       CASE WHEN k = 0 THEN k_out END, CASE WHEN k = 0 THEN k_in END,
       CASE WHEN max_span >= 0 THEN max_span END, rank, CASE WHEN chance >= 0 THEN chance END
FROM {{rows}};

-- name: insert_members
INSERT INTO _tcq.{{table}} SELECT $query_id, * FROM {{rows}};

-- name: advance_ids
UPDATE _tcq.graph
SET last_query_id = greatest(last_query_id, $query_id),
    last_episode_id = greatest(last_episode_id, (SELECT max(episode_id) FROM _tcq.episodes)),
    last_crew_id = greatest(last_crew_id, (SELECT max(crew_id) FROM _tcq.episodes));

-- name: identities
-- Appended edges only add to an episode, so its first edge and its size tell it from any other.
SELECT min(edge_id) AS first_edge, n_edges, episode_id, crew_id
FROM _tcq.episodes e
JOIN _tcq.episode_edges USING (episode_id)
WHERE e.query_id = $query_id
GROUP BY ALL
ORDER BY first_edge;

-- name: episodes
FROM _tcq.episodes WHERE query_id = $query_id ORDER BY rank;

-- name: episodes_with_sum
SELECT e.*, total AS {{name}}
FROM _tcq.episodes e
LEFT JOIN (
    SELECT m.episode_id, sum(edges.{{column}})::{{type}} AS total
    FROM _tcq.episode_edges m JOIN edges USING (edge_id)
    WHERE m.query_id = $query_id
    GROUP BY m.episode_id
) USING (episode_id)
WHERE query_id = $query_id
ORDER BY rank;

-- name: episode
SELECT query_id, crew_id, max_k, inside, k, k_out, k_in FROM _tcq.episodes
WHERE episode_id = $episode_id;

-- name: episode_ids
SELECT min(episode_id), max(episode_id) FROM _tcq.episodes;

-- name: edges
FROM edges
WHERE edge_id IN (SELECT edge_id FROM _tcq.episode_edges WHERE episode_id = $episode_id)
ORDER BY t, edge_id;

-- name: totals
SELECT count(DISTINCT crew_id),
       (SELECT count(DISTINCT vertex) FROM _tcq.episode_vertices WHERE query_id = $query_id),
       coalesce(sum(n_edges), 0)
FROM _tcq.episodes
WHERE query_id = $query_id;

-- name: leaders
WITH shown AS (
    SELECT *,
           row_number() OVER (PARTITION BY crew_id ORDER BY ts, te, episode_id) AS meeting,
           count(*) OVER (PARTITION BY crew_id) AS n_meetings
    FROM ({{episodes}})
    ORDER BY rank
    LIMIT $limit
), placed AS (
    SELECT *, {{is_source}} AS is_source,
           row_number() OVER (PARTITION BY episode_id, is_source ORDER BY degree DESC, vertex) AS n
    FROM _tcq.episode_vertices
    WHERE episode_id IN (SELECT episode_id FROM shown)
), listed AS (
    SELECT episode_id, count(*) FILTER (is_source) AS n_sources,
           list(vertex ORDER BY n) FILTER (n <= $n_members) AS members
    FROM placed
    GROUP BY episode_id
)
SELECT episode_id, {{ts}}, {{te}}, n_vertices, n_edges, max_k, inside, {{total}},
       meeting, n_meetings, n_sources, members, crew_id, [k, k_out, k_in], max_span
FROM shown JOIN listed USING (episode_id)
ORDER BY rank;

-- name: largest
SELECT episode_id, n_vertices, n_edges, max_k, k, k_out, k_in FROM _tcq.episodes
WHERE query_id = $query_id
ORDER BY n_vertices DESC, episode_id
LIMIT 1;

-- name: hubs
SELECT vertex FROM _tcq.episode_vertices
WHERE episode_id = $episode_id
QUALIFY degree >= $times * median(degree) OVER ()
ORDER BY degree DESC, vertex
LIMIT $n;

-- name: members
SELECT vertex, degree, n_sent, n_received FROM _tcq.episode_vertices
WHERE episode_id = $episode_id
ORDER BY degree DESC, vertex;
