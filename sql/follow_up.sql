-- Looking into one vertex, and into the time around one episode.

-- name: edges
-- Those of some vertices in a period.
FROM edges WHERE (src IN ({{vertices}}) OR dst IN ({{vertices}})) AND {{period}};

-- name: partners
-- The first row is of all partners together.
SELECT partner, n_sent, n_received, sum_sent, sum_received, first, last, n_self_loops, name
FROM (
    SELECT CASE WHEN src = $vertex THEN dst ELSE src END AS partner,
           count(*) FILTER (src = $vertex AND dst <> src) AS n_sent,
           count(*) FILTER (src <> $vertex) AS n_received,
           count(*) FILTER (src = dst) AS n_self_loops,
           {{sum_sent}} AS sum_sent, {{sum_received}} AS sum_received,
           min(t) AS first, max(t) AS last
    FROM ({{edges}}) edges
    GROUP BY ROLLUP (1)
)
LEFT JOIN {{names}} ON vertex = partner
ORDER BY partner IS NOT NULL,
         abs(coalesce(sum_sent::DOUBLE, 0)) + abs(coalesce(sum_received::DOUBLE, 0)) DESC,
         n_sent + n_received DESC, first, partner;

-- name: name
SELECT name FROM {{names}} WHERE vertex = $vertex;

-- name: attributes
FROM {{vertices}} WHERE vertex = $vertex;

-- name: episodes
SELECT {{columns}}, role, degree
FROM {{episodes}}
JOIN (SELECT episode_id, role, degree FROM {{episode_vertices}} WHERE vertex = $vertex)
USING (episode_id)
WHERE {{touches}}
ORDER BY ts, te, rank;

-- name: every_episode
SELECT query_id, episode_id, role, status, note
FROM {{episodes}}
JOIN (SELECT episode_id, role FROM {{episode_vertices}} WHERE vertex = $vertex) USING (episode_id)
WHERE {{touches}}
ORDER BY ts, te, query_id, rank;

-- name: companions
SELECT vertex, n_episodes, n_same_role, episode_ids, name
FROM (
    SELECT other.vertex, count(*) AS n_episodes,
           count(*) FILTER (other.role = own.role) AS n_same_role,
           list(episode_id ORDER BY episode_id) AS episode_ids
    FROM {{episode_vertices}} own JOIN {{episode_vertices}} other USING (episode_id)
    WHERE own.vertex = $vertex AND other.vertex <> $vertex
      AND episode_id IN (SELECT episode_id FROM {{episodes}} WHERE {{touches}})
    GROUP BY other.vertex
    HAVING count(*) > 1
)
LEFT JOIN {{names}} USING (vertex)
ORDER BY n_episodes DESC, n_same_role DESC, vertex;

-- name: queries
SELECT query_id, count(*) AS n_episodes FROM _tcq.episodes
WHERE episode_id IN (SELECT episode_id FROM _tcq.episode_vertices WHERE vertex = $vertex)
  AND {{touches}}
GROUP BY query_id ORDER BY query_id DESC;

-- name: lead_rank
SELECT rank FROM {{leads}} WHERE vertex = $vertex;

-- name: sources
SELECT source, n_edges, loaded_at FROM _tcq.loads ORDER BY rowid;

-- name: two_steps
-- Who shares an edge with one of {{near}}, which are a vertex and its partners. If they are more than
-- $most, those with the fewest links to them are left out, and alike ones together.
WITH links AS (
    SELECT DISTINCT src, dst FROM {{edges}}
    WHERE (src IN (FROM {{near}})) <> (dst IN (FROM {{near}}))
), others AS (
    SELECT vertex, count(*) AS n_links
    FROM (SELECT CASE WHEN src IN (FROM {{near}}) THEN dst ELSE src END AS vertex FROM links)
    GROUP BY vertex
), kept AS (
    SELECT n_links FROM others GROUP BY n_links
    QUALIFY sum(count(*)) OVER (ORDER BY n_links DESC) <= $most
)
SELECT list(vertex) FILTER (n_links IN (FROM kept)) AS kept, count(*) AS n_all FROM others;

-- name: among
SELECT edge_id, src, dst, t FROM {{edges}}
WHERE src IN (FROM {{near}}) AND dst IN (FROM {{near}})
ORDER BY t DESC, edge_id DESC
LIMIT $most;

-- name: around
WITH members AS (SELECT vertex FROM _tcq.episode_vertices WHERE episode_id = $episode_id),
flows AS (
    SELECT 'before' AS "when", src AS partner, count(*) AS n_edges, count(DISTINCT dst) AS n_members,
           list(DISTINCT dst ORDER BY dst) AS its_members,
           min(t) AS first, max(t) AS last, {{sum}} AS total
    FROM edges
    WHERE t >= {{since}} AND t < {{first}} AND src <> dst AND dst IN (FROM members)
    GROUP BY src
    UNION ALL
    SELECT 'after', dst, count(*), count(DISTINCT src), list(DISTINCT src ORDER BY src),
           min(t), max(t), {{sum}}
    FROM edges
    WHERE t > {{last}} AND t <= {{until}} AND src <> dst AND src IN (FROM members)
    GROUP BY dst
)
SELECT "when", partner, n_edges, n_members, its_members AS members, first, last,
       total AS {{total}}, name, partner IN (FROM members) AS is_inside
FROM flows LEFT JOIN {{names}} ON vertex = partner
ORDER BY "when" DESC, abs(flows.total::DOUBLE) DESC NULLS LAST, n_edges DESC, first, partner;
