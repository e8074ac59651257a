-- The rows of an export. tcqdb/present/exports/columns.py sorts them, and adds names and dates.

-- name: rows
SELECT {{columns}} FROM {{source}} ORDER BY {{order}};

-- name: count
SELECT count(*) FROM {{source}};

-- name: among
{{column}} IN (SELECT unnest([{{ids}}]::BIGINT[]))

-- name: side
CASE {{is_source}} WHEN true THEN 'source' WHEN false THEN 'target' END

-- name: date
CASE WHEN TRY_CAST({{time}} AS DOUBLE) / {{per_second}} BETWEEN {{first}} AND {{last}}
     THEN date_trunc('millisecond',
                     make_timestamp(({{time}}::DOUBLE * (1e6 / {{per_second}}))::BIGINT))
END

-- name: edges_of_each
{{edge_ids}} _tcq_of JOIN edges _tcq_row ON _tcq_row.edge_id = _tcq_of.edge_id

-- name: ends
SELECT src, dst FROM ({{edges}});

-- name: placed
SELECT *, row_number() OVER (ORDER BY component, degree DESC, vertex) AS place FROM {{vertices}};

-- name: queries_of_cores
SELECT core_id, query_id FROM cores WHERE {{chosen}};

-- name: sum_of_sizes
SELECT coalesce(sum({{size}}), 0) FROM cores WHERE {{chosen}};

-- name: cores
FROM cores WHERE {{chosen}};

-- name: edges_in_cores
-- Each edge once. A core holds every core of its query that lies inside its interval, so only the
-- cores that lie inside no other are looked at. Of those that a step covers, the last ends latest.
WITH longest AS (
    SELECT query_id, ts, max(te) AS te, arg_max(core_id, te) AS core_id
    FROM cores
    WHERE {{chosen}}
    GROUP BY query_id, ts
),
outermost AS MATERIALIZED (
    FROM longest
    QUALIFY coalesce(te > max(te) OVER (
        PARTITION BY query_id ORDER BY ts ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), true)
)
FROM edges
WHERE edge_id IN (
    SELECT s.edge_id
    FROM _tcq.edge_steps s
    ASOF JOIN outermost c ON s.query_id = c.query_id AND s.last_core >= c.core_id
    WHERE c.core_id >= s.first_core AND c.te >= s.core_time
);

-- name: episodes
SELECT {{columns}} FROM {{episodes}};

-- name: verdicts
SELECT episode_id, status, note FROM {{episodes}};

-- name: members_as_text
-- Those with the most links come first, and as many as fit.
WITH members AS (
    SELECT episode_id, vertex::VARCHAR AS id, coalesce(name, id) AS shown,
           sum(greatest(length(id), length(shown)) + 2) OVER (
               PARTITION BY episode_id ORDER BY degree DESC, vertex ROWS UNBOUNDED PRECEDING
           ) AS n_characters,
           n_characters <= {{most_characters}} AS fits
    FROM {{episode_vertices}} LEFT JOIN {{names}} USING (vertex)
), lists AS (
    SELECT episode_id,
           string_agg(id, ', ' ORDER BY n_characters) FILTER (fits) AS ids,
           string_agg(shown, ', ' ORDER BY n_characters) FILTER (fits) AS names,
           ' and ' || nullif(count(*) FILTER (NOT fits), 0) || ' more' AS rest
    FROM members
    GROUP BY episode_id
)
SELECT episode_id, concat(ids, rest) AS members, concat(names, rest) AS member_names FROM lists;

-- name: episode_members
FROM {{episode_vertices}};

-- name: crews
-- The whole crew of each chosen episode.
SELECT e.query_id, crew_id, count(DISTINCT episode_id) AS n_episodes,
       count(DISTINCT vertex) AS n_vertices, min(ts) AS first, max(te) AS last
FROM _tcq.episodes e
JOIN _tcq.episode_vertices USING (episode_id)
WHERE crew_id IN (SELECT crew_id FROM {{episodes}})
GROUP BY e.query_id, crew_id;

-- name: leads
FROM {{leads}};

-- name: lead_ranks
SELECT vertex, min(rank) AS lead_rank FROM {{leads}} GROUP BY vertex;

-- name: edges_in_episodes
FROM edges WHERE edge_id IN (SELECT edge_id FROM {{episode_edges}});

-- name: all_have_direction
SELECT bool_and(k IS NULL) FROM {{episodes}};

-- name: episodes_of_vertices
SELECT vertex, CASE WHEN min(role) = max(role) THEN min(role) ELSE 'both' END AS role,
       count(*) AS n_episodes, list(episode_id ORDER BY episode_id) AS episode_ids,
       min(ts) AS first, max(te) AS last
FROM {{episode_vertices}} JOIN {{episodes}} USING (episode_id)
GROUP BY vertex;

-- name: episodes_of_edges
-- An edge can be in two fans, or in episodes of several queries. The best ranked one describes it.
SELECT edge_id, episode_id, crew_id, rank, evidence, status, episode_ids
FROM (
    SELECT edge_id, arg_min(episode_id, (rank, episode_id)) AS episode_id,
           list_sort(list(episode_id)) AS episode_ids
    FROM {{episode_edges}} JOIN {{episodes}} USING (episode_id)
    GROUP BY edge_id
)
JOIN {{episodes}} USING (episode_id);

-- name: interval
SELECT min({{ticks}}), max({{ticks}}) FROM ({{rows}});

-- name: not_a_formula
-- A spreadsheet would run a CSV's text that starts so. An apostrophe before it prevents that.
regexp_replace({{column}}, '^(\s*[-=+@]|[\t\r])', '''\1')

-- name: numbered_in_pair
SELECT *, row_number() OVER (PARTITION BY src, dst ORDER BY t, edge_id) AS _tcq_number
FROM ({{rows}})
ORDER BY t, edge_id;

-- name: copy
COPY (SELECT {{columns}} FROM ({{rows}})) TO {{file}} ({{options}}, USE_TMP_FILE false);

-- name: record_inputs
INSERT INTO _tcq.input_files SELECT unnest($paths::VARCHAR[]) EXCEPT FROM _tcq.input_files;

-- name: inputs
SELECT path FROM _tcq.input_files;

-- name: input_names
SELECT DISTINCT source FROM _tcq.loads WHERE source IS NOT NULL;

-- name: word_replaced
-- In JSON, wherever it stands outside of strings. The word that is added at the end ensures a match
-- there, without which the search would go on from inside a string.
left(
    regexp_replace({{json}} || '{{word}}', '((?:"(?:[^"\\]|\\.)*"|[^"])*?){{word}}', '\1{{by}}', 'g'),
    -length('{{by}}')
);

-- name: first_holding
SELECT {{key}} FROM ({{rows}}) WHERE contains({{column}}::VARCHAR, $character) LIMIT 1;

-- name: count_weightless
SELECT count(*) FROM ({{rows}}) WHERE weight <= 0;
