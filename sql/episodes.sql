-- Stored episodes: writing and reading them. tcqdb/episodes/tables.py describes the slots.

-- name: set_last_ids
UPDATE _tcq.graph SET last_episode_id = $last_episode_id, last_crew_id = $last_crew_id;

-- name: insert_episodes
INSERT INTO _tcq.episodes BY NAME
SELECT $query_id AS query_id, {{span}} AS span, false AS is_seen, * FROM {{rows}};

-- name: insert_members
INSERT INTO _tcq.{{table}} BY NAME SELECT $query_id AS query_id, * FROM {{rows}};

-- name: advance_ids
UPDATE _tcq.graph
SET last_query_id = greatest(last_query_id, $query_id),
    last_episode_id = greatest(last_episode_id, (SELECT max(episode_id) FROM _tcq.episodes)),
    last_crew_id = greatest(last_crew_id, (SELECT max(crew_id) FROM _tcq.episodes));

-- name: unchanged
-- Sets of edges are compared by their size, their first edge and a 64-bit checksum.
WITH was AS (
    SELECT episode_id, count(*) AS n, min(edge_id) AS first, bit_xor(hash(edge_id)) AS checksum
    FROM _tcq.episode_edges WHERE query_id = $query_id GROUP BY episode_id
), now AS (
    SELECT episode, count(*) AS n, min(edge_id) AS first, bit_xor(hash(edge_id)) AS checksum
    FROM {{rows}} GROUP BY episode
)
SELECT episode::BIGINT AS episode, episode_id, crew_id
FROM was JOIN now USING (n, first, checksum) JOIN _tcq.episodes USING (episode_id)
-- Two fans can have the same edges.
QUALIFY row_number() OVER (PARTITION BY episode ORDER BY episode_id)
      = row_number() OVER (PARTITION BY episode_id ORDER BY episode)
ORDER BY episode;

-- name: chosen_episodes
FROM (
    SELECT {{columns}}, {{aliases}}note
    FROM (SELECT {{stored}} FROM _tcq.episodes WHERE {{chosen}})
    LEFT JOIN (SELECT mark_id, note FROM {{marks}}) USING (mark_id)
    {{totals}}
)
WHERE {{statuses}};

-- name: join_totals
LEFT JOIN {{rows}} totals(episode_id, {{aliases}}) USING (episode_id);

-- name: rerank
-- `rows` has the episodes that stay, with all their columns.
UPDATE _tcq.episodes stored SET rank = ranked.place
FROM (
    SELECT episode_id, row_number() OVER (ORDER BY {{order}}) AS place FROM ({{rows}}) episodes
) ranked
WHERE stored.episode_id = ranked.episode_id;

-- name: remove_unwanted
DELETE FROM _tcq.episodes
WHERE query_id = {{query_id}}
  AND episode_id NOT IN (SELECT episode_id FROM ({{rows}}) episodes WHERE {{wanted}});

-- name: remove_orphans
DELETE FROM {{table}}
WHERE {{chosen}} AND episode_id NOT IN (SELECT episode_id FROM _tcq.episodes);

-- name: count_old_and_new
SELECT count(*) FILTER (episode_id <= $last_id), count(*) FILTER (episode_id > $last_id)
FROM _tcq.episodes WHERE query_id = $query_id;

-- name: chosen_members
SELECT {{columns}} FROM _tcq.episode_vertices WHERE {{chosen}};

-- name: chosen_edges
FROM _tcq.episode_edges WHERE {{chosen}};

-- name: queries_of
SELECT episode_id, query_id FROM _tcq.episodes
WHERE episode_id IN (SELECT unnest($episode_ids::BIGINT[]));

-- name: episode_ids
SELECT min(episode_id), max(episode_id) FROM _tcq.episodes;

-- name: count
SELECT count(*) FROM {{episodes}};

-- name: episodes
SELECT {{columns}} FROM {{episodes}} ORDER BY rank;

-- name: episode
SELECT * REPLACE ({{ts}} AS ts, {{te}} AS te) FROM {{episodes}} WHERE episode_id = $episode_id;

-- name: edges
FROM edges
WHERE edge_id IN (SELECT edge_id FROM _tcq.episode_edges WHERE episode_id = $episode_id)
ORDER BY t, edge_id;

-- name: members
SELECT m.* EXCLUDE (query_id, episode_id), name
FROM {{episode_vertices}} m LEFT JOIN {{names}} USING (vertex)
WHERE episode_id = $episode_id
ORDER BY degree DESC, vertex;

-- name: totals
SELECT count(DISTINCT crew_id),
       (SELECT count(DISTINCT vertex) FROM {{episode_vertices}}),
       coalesce(sum(n_edges), 0)
FROM {{episodes}};

-- name: statuses
SELECT status, count(*) FROM {{episodes}} GROUP BY status;

-- name: largest
SELECT episode_id, n_vertices, n_links, n_edges, max_k, max_span, k, k_out, k_in FROM {{episodes}}
ORDER BY n_vertices DESC, episode_id
LIMIT 1;

-- name: hubs
SELECT vertex FROM _tcq.episode_vertices
WHERE episode_id = $episode_id
QUALIFY degree >= $times * median(degree) OVER ()
ORDER BY degree DESC, vertex
LIMIT $n;
