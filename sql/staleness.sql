-- What stored results still have in common with the edges.

-- name: queries_of
SELECT DISTINCT query_id FROM {{table}} WHERE {{chosen}} ORDER BY query_id;

-- name: stretches
-- When the chosen cores or episodes last.
SELECT DISTINCT {{ts}}, {{te}} FROM {{table}} WHERE {{chosen}};

-- name: episodes_are_broken
-- Whether a member has lost or gained an edge of an episode, or an edge has left its time.
SELECT EXISTS (
    SELECT episode_id, vertex, n_sent, n_received FROM _tcq.episode_vertices WHERE {{chosen}}
    EXCEPT
    SELECT episode_id, vertex, count(*) FILTER (is_sent), count(*) FILTER (NOT is_sent)
    FROM (
        SELECT episode_id, unnest([src, dst]) AS vertex, unnest([true, false]) AS is_sent
        FROM (SELECT episode_id, edge_id FROM _tcq.episode_edges WHERE {{chosen}})
        JOIN (SELECT episode_id, ts, te FROM _tcq.episodes WHERE {{chosen}}) USING (episode_id)
        JOIN (SELECT edge_id, src, dst, t FROM edges) USING (edge_id)
        WHERE src <> dst AND t >= ts AND {{t}} <= {{te}} + {{slack}}
    )
    GROUP BY episode_id, vertex
);

-- name: cores_are_broken
-- Whether an edge of a core is gone, has left the members, or now comes too late for its core.
WITH members AS (SELECT DISTINCT vertex FROM _tcq.vertex_steps WHERE query_id = $query_id)
SELECT EXISTS (
    FROM (SELECT edge_id, min(core_time) AS te FROM _tcq.edge_steps WHERE query_id = $query_id GROUP BY ALL)
    LEFT JOIN (SELECT edge_id, src, dst, t FROM edges) USING (edge_id)
    WHERE (src <> dst AND src IN (FROM members) AND dst IN (FROM members)
           AND {{t}} <= {{te}} + {{slack}}) IS NOT TRUE
);

-- name: tables
-- The database's own name is left out, as it changes with that of the file.
SELECT nullif(table_catalog, current_database()), table_schema, table_name
FROM information_schema.tables WHERE table_schema <> '_tcq';

-- name: drop_cores
DELETE FROM cores WHERE query_id = $query_id AND {{chosen}};

-- name: are_alike
-- Whether the cores up to an id have the intervals, the sizes and, all told, the members of the later ones.
WITH found AS (
    SELECT core_id > $last_core_id AS is_later, hash(ts, te, n_vertices, n_links, n_edges) AS value
    FROM cores WHERE query_id = $query_id
    UNION
    SELECT first_core > $last_core_id, hash(vertex, 1) FROM _tcq.vertex_steps WHERE query_id = $query_id
    UNION
    SELECT first_core > $last_core_id, hash(edge_id, 2) FROM _tcq.edge_steps WHERE query_id = $query_id
)
SELECT NOT EXISTS (SELECT value FROM found GROUP BY value HAVING count(*) = 1);
