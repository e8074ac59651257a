-- What lists in the terminal say beyond the stored columns.

-- name: names
FROM {{names}} WHERE {{chosen}} ORDER BY vertex;

-- name: episodes
-- `met` counts an episode's crew, and the episodes in which the members who sent most of its edges
-- also sent together. Those may act against other targets each time, which makes another crew.
WITH shown AS (
    FROM {{episodes}} WHERE {{chosen}} ORDER BY {{order}} LIMIT $limit
), members AS (
    FROM _tcq.episode_vertices WHERE query_id = $query_id
), related AS (
    SELECT own.episode_id, other.episode_id AS other_id
    FROM shown JOIN members own USING (episode_id) JOIN members other USING (vertex)
    WHERE own.n_sent > 0 AND other.n_sent > 0
    GROUP BY own.episode_id, other.episode_id, shown.n_edges
    HAVING count(*) >= $least_senders AND 2 * sum(own.n_sent) > shown.n_edges
    UNION
    SELECT shown.episode_id, other.episode_id
    FROM shown JOIN _tcq.episodes other USING (query_id, crew_id)
), met AS (
    SELECT related.episode_id, count(*) AS n_meetings,
           count(*) FILTER (
               (other.ts, other.te, other_id) <= (shown.ts, shown.te, shown.episode_id)
           ) AS meeting
    FROM related JOIN shown USING (episode_id)
    JOIN _tcq.episodes other ON other.episode_id = other_id
    GROUP BY related.episode_id
), placed AS (
    SELECT episode_id, vertex, n_sent > 0 OR hub IS NOT NULL AS is_sender,
           row_number() OVER (
               PARTITION BY episode_id, is_sender ORDER BY degree DESC, vertex
           ) AS place
    FROM members JOIN shown USING (episode_id)
    WHERE vertex IS DISTINCT FROM hub
), listed AS (
    SELECT episode_id,
           count(*) FILTER (is_sender) AS n_senders, count(*) FILTER (NOT is_sender) AS n_targets,
           list(vertex ORDER BY place) FILTER (is_sender AND place <= $n_members) AS senders,
           list(vertex ORDER BY place) FILTER (NOT is_sender AND place <= $n_members) AS targets
    FROM placed
    GROUP BY episode_id
)
SELECT * REPLACE ({{ts}} AS ts, {{te}} AS te)
FROM shown JOIN met USING (episode_id) JOIN listed USING (episode_id)
ORDER BY {{order}};

-- name: holds
episode_id IN (SELECT episode_id FROM _tcq.episode_vertices WHERE vertex = $vertex);

-- name: shape
SELECT min(degree), count(*) FILTER (n_sent > 0), (
    SELECT {{te}} - {{ts}} FROM _tcq.episodes WHERE episode_id = $episode_id
)
FROM _tcq.episode_vertices WHERE episode_id = $episode_id;
