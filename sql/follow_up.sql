-- Looking into one vertex, and into the time around one episode.

-- name: edges
-- Those of some vertices in a period.
FROM edges WHERE (src IN ({{vertices}}) OR dst IN ({{vertices}})) AND {{period}}
  AND src IS NOT NULL AND dst IS NOT NULL AND t IS NOT NULL;

-- name: edges_by_id
FROM edges WHERE edge_id IN (SELECT edge_id FROM {{ids}});

-- name: partners
-- The first row is of all partners together.
SELECT partner, n_sent, n_received, sum_sent, sum_received, first, last, n_self_loops, name,
       CASE WHEN partner IS NULL THEN edge_ids END AS edge_ids
FROM (
    SELECT CASE WHEN src = $vertex THEN dst ELSE src END AS partner,
           count(*) FILTER (src = $vertex AND dst <> src) AS n_sent,
           count(*) FILTER (src <> $vertex) AS n_received,
           count(*) FILTER (src = dst) AS n_self_loops,
           {{sum_sent}} AS sum_sent, {{sum_received}} AS sum_received,
           min(t) AS first, max(t) AS last, list(edge_id) AS edge_ids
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
-- Links are counted in 64 bits, which is quicker than DISTINCT, and exact for so many partners.
WITH bits AS (
    SELECT vertex, 1::UBIGINT << (place % 64) AS bit FROM {{near}}
), others AS (
    SELECT CASE WHEN a.bit IS NULL THEN src ELSE dst END AS vertex,
           bit_count(bit_or(coalesce(a.bit, b.bit))) AS n_links
    FROM (
        SELECT src, dst FROM edges
        WHERE {{period}} AND src IS NOT NULL AND dst IS NOT NULL AND t IS NOT NULL
    )
    LEFT JOIN bits a ON a.vertex = src
    LEFT JOIN bits b ON b.vertex = dst
    WHERE (a.bit IS NULL) <> (b.bit IS NULL)
    GROUP BY 1
), kept AS (
    SELECT n_links FROM others GROUP BY n_links
    QUALIFY sum(count(*)) OVER (ORDER BY n_links DESC) <= $most
)
SELECT list(vertex) FILTER (n_links IN (FROM kept)) AS kept, count(*) AS n_all FROM others;

-- name: times
SELECT {{first}}, {{last}} FROM edges;

-- name: among
SELECT edge_id, src, dst, t FROM {{edges}}
WHERE src IN (SELECT vertex FROM {{near}}) AND dst IN (SELECT vertex FROM {{near}}) AND {{stretch}}
ORDER BY t DESC, edge_id DESC
LIMIT $most;

-- name: sent_next
-- The edges that can extend the paths of the recipe `follow_money`. Their ids are found first, which
-- spares reading the other columns of every edge.
FROM edges WHERE edge_id IN (
    SELECT edge_id FROM edges
    WHERE src IN (SELECT path[-1] FROM steps WHERE path[-1] <> path[1])
      AND t >= (SELECT min(times[-1]) FROM steps)
);

-- name: around
-- What came to the members up to the episode's end, and what left them from its start. Its own edges
-- are left out. One between two members while it lasts counts once: for the hub, or else as sent.
WITH members AS (SELECT vertex FROM _tcq.episode_vertices WHERE episode_id = $episode_id),
near AS (
    SELECT src, dst, t, value,
           CASE WHEN t < {{first}} THEN 'before' WHEN t > {{last}} THEN 'after' ELSE 'during' END AS part,
           src IN (FROM members) AS is_sent, dst IN (FROM members) AS is_received
    FROM (SELECT edge_id, src, dst, t, {{value}} AS value FROM edges)
    WHERE t BETWEEN {{since}} AND {{until}} AND src <> dst AND (is_sent OR is_received)
      AND edge_id NOT IN (SELECT edge_id FROM _tcq.episode_edges WHERE episode_id = $episode_id)
),
sided AS (
    SELECT *, CASE WHEN is_in THEN src ELSE dst END AS partner,
           CASE WHEN is_in THEN dst ELSE src END AS member
    FROM (
        SELECT *, CASE part WHEN 'during' THEN NOT is_sent OR dst IS NOT DISTINCT FROM {{hub}}
                            ELSE part = 'before' END AS is_in
        FROM near WHERE $during OR part <> 'during'
    )
    WHERE CASE WHEN is_in THEN is_received ELSE is_sent END
),
flows AS (
    SELECT part, is_in, member IS NOT DISTINCT FROM {{hub}} AS of_hub, partner, count(*) AS n_edges,
           count(DISTINCT member) AS n_members, list(DISTINCT member ORDER BY member) AS its_members,
           min(t) AS first, max(t) AS last, {{sum}} AS total
    FROM sided
    GROUP BY part, is_in, of_hub, partner
)
SELECT part AS "when", partner, n_edges, n_members, its_members AS members, first, last,
       total AS {{total}}, name, CASE WHEN is_in THEN 'in' ELSE 'out' END AS direction,
       of_hub, partner IN (FROM members) AS is_member
FROM flows LEFT JOIN {{names}} ON vertex = partner
ORDER BY of_hub DESC, is_in DESC, list_position(['before', 'during', 'after'], part),
         abs(flows.total::DOUBLE) DESC NULLS LAST, n_edges DESC, first, partner;
