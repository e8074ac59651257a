-- Which sets of vertices make a core of the latest query at separate times?
-- A new occasion begins with a core that starts after all earlier ones of that set have ended.
-- Sets are told apart by the sum of their members' hashes, so that only the answer's are listed.
WITH sets AS (
    SELECT core_id, sum(hash(vertex)) AS members
    FROM core_vertices
    WHERE query_id = (SELECT max(query_id) FROM queries)
    GROUP BY core_id
), marked AS (
    SELECT core_id, members, ts, te, coalesce(ts > max(te) OVER earlier, true) AS is_new
    FROM sets
    JOIN cores USING (core_id)
    WINDOW earlier AS (
        PARTITION BY members ORDER BY ts, te ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
), recurring AS (
    SELECT min(core_id) AS core_id, count(*) FILTER (is_new) AS n_occasions,
           min(ts) AS first, max(te) AS last
    FROM marked
    GROUP BY members
    HAVING n_occasions > 1
)
SELECT list(vertex ORDER BY vertex) AS vertices, n_occasions, first, last
FROM recurring
JOIN core_vertices USING (core_id)
GROUP BY core_id, n_occasions, first, last
ORDER BY n_occasions DESC, len(vertices) DESC, vertices;
