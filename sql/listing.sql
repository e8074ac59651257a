-- What lists say beyond the stored columns.

-- name: names
FROM {{names}} WHERE {{chosen}} ORDER BY vertex;

-- name: met
-- For each episode in `shown`: which meeting of its crew it is. And `alike`, the first episodes of
-- other crews in which the members who sent most of its edges also sent together, as they do when
-- their targets change. Only a vertex's first episodes are compared, which bounds the pairs.
WITH meetings AS (
    SELECT episode_id,
           row_number() OVER (PARTITION BY crew_id ORDER BY ts, te, episode_id) AS meeting,
           count(*) OVER (PARTITION BY crew_id) AS n_meetings
    FROM _tcq.episodes
    WHERE query_id = $query_id
), own AS (
    SELECT episode_id, crew_id, n_edges, vertex, n_sent
    FROM shown JOIN _tcq.episode_vertices USING (episode_id)
    WHERE n_sent > 0
), other AS (
    SELECT episode_id, crew_id, rank, vertex
    FROM _tcq.episode_vertices JOIN _tcq.episodes USING (query_id, episode_id)
    WHERE query_id = $query_id AND n_sent > 0 AND vertex IN (SELECT vertex FROM own)
    QUALIFY row_number() OVER (PARTITION BY vertex ORDER BY rank) <= $most_compared
), pairs AS (
    SELECT own.episode_id, other.episode_id AS other_id, other.rank
    FROM own JOIN other ON own.vertex = other.vertex AND own.crew_id <> other.crew_id
    GROUP BY own.episode_id, own.n_edges, other.episode_id, other.rank
    HAVING count(*) >= $least_senders AND 2 * sum(own.n_sent) > own.n_edges
)
SELECT episode_id, meeting, n_meetings, coalesce(alike, []) AS alike
FROM meetings LEFT JOIN (
    SELECT episode_id, arg_min(other_id, rank, $most_alike) AS alike FROM pairs GROUP BY episode_id
) USING (episode_id)

-- name: episodes
WITH shown AS (
    FROM {{episodes}} WHERE {{chosen}} ORDER BY {{order}} LIMIT $limit
), members AS (
    FROM _tcq.episode_vertices WHERE query_id = $query_id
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
), sides AS (
    SELECT episode_id, count(*) FILTER ({{is_source}}) AS n_sources,
           arg_min(vertex, (-degree, vertex)) AS main_vertex
    FROM members SEMI JOIN shown USING (episode_id)
    GROUP BY episode_id
)
SELECT * REPLACE ({{ts}} AS ts, {{te}} AS te)
FROM shown JOIN ({{met}}) USING (episode_id) JOIN listed USING (episode_id)
JOIN sides USING (episode_id)
LEFT JOIN (SELECT vertex AS main_vertex, name AS main_name FROM {{names}}) USING (main_vertex)
ORDER BY {{order}};

-- name: holds
episode_id IN (SELECT episode_id FROM _tcq.episode_vertices WHERE vertex = $vertex);

-- name: shape
SELECT min(degree), count(*) FILTER (n_sent > 0), (
    SELECT {{te}} - {{ts}} FROM _tcq.episodes WHERE episode_id = $episode_id
)
FROM _tcq.episode_vertices WHERE episode_id = $episode_id;
