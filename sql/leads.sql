-- The leads of a scan: its vertices, ranked.

-- name: insert
-- Each episode gives a member its share of the evidence, weighted by how many of all the member's
-- partners are in it. Ties go by what a renamed vertex keeps, and only then by id.
-- Under --by, `own_order` puts the rank of a member's best episode before all that.
INSERT INTO _tcq.leads
WITH inside AS (
    -- Not `degree`, which under a rule with direction counts a mutual partner twice.
    SELECT episode_id, vertex, count(DISTINCT partner) AS n_inside
    FROM (
        SELECT m.episode_id, unnest([src, dst]) AS vertex, unnest([dst, src]) AS partner
        FROM _tcq.episode_edges m JOIN edges ON edges.edge_id = m.edge_id
        WHERE m.query_id = $query_id
    )
    GROUP BY episode_id, vertex
), members AS (
    SELECT vertex, n_sent + n_received AS n_edges, rank,
           greatest(evidence, 1) / n_vertices * n_inside AS weight
    FROM _tcq.episode_vertices m
    JOIN inside USING (episode_id, vertex)
    JOIN _tcq.episodes USING (episode_id)
    WHERE m.query_id = $query_id
), partners AS (
    SELECT vertex, count(*) AS n_partners, min(first) AS first
    FROM (
        SELECT vertex, partner, min(t) AS first
        FROM (
            SELECT src AS vertex, dst AS partner, t FROM {{edges}}
            WHERE src IN (SELECT vertex FROM members)
            UNION ALL
            SELECT dst, src, t FROM {{edges}}
            WHERE dst IN (SELECT vertex FROM members)
        )
        GROUP BY vertex, partner
    )
    GROUP BY vertex
), scored AS (
    SELECT vertex, sum(weight ORDER BY rank) / n_partners AS score, count(*) AS n_episodes,
           min(rank) AS best, sum(n_edges) AS n_edges, first
    FROM members JOIN partners USING (vertex)
    GROUP BY vertex, n_partners, first
)
SELECT $query_id, vertex,
       row_number() OVER (ORDER BY {{own_order}}round(score, 9) DESC, best, n_edges DESC, first, vertex) AS rank,
       score, n_episodes
FROM scored
ORDER BY rank;

-- name: chosen
FROM _tcq.leads SEMI JOIN {{episode_vertices}} USING (query_id, vertex);

-- name: none
-- For a file of an older format.
SELECT 0 AS query_id, NULL::{{id_type}} AS vertex, 0::BIGINT AS rank, 0::DOUBLE AS score,
       0 AS n_episodes
LIMIT 0;

-- name: any
FROM {{leads}} LIMIT 1;

-- name: leads
SELECT l.*, name FROM {{leads}} l LEFT JOIN {{names}} USING (vertex) ORDER BY rank;

-- name: first
-- $side is the prefix of one side's ids, or empty.
SELECT rank, vertex, name, score, n_episodes
FROM {{leads}} LEFT JOIN {{names}} USING (vertex)
WHERE starts_with(vertex::VARCHAR, $side)
ORDER BY rank
LIMIT $limit;
