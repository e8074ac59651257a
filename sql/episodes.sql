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
