-- The tables of a database: making, reading and removing them.

-- name: create
-- Format version 1, which a new graph then leaves by the same migration as an old one.
-- What lies in _tcq is private; docs/reference/sql.md describes the rest.
CREATE SCHEMA IF NOT EXISTS _tcq;

CREATE TABLE edges AS
SELECT NULL::BIGINT AS edge_id, * FROM {{staged}} LIMIT 0;

CREATE TABLE bad_rows (source VARCHAR, line BIGINT, reason VARCHAR, text VARCHAR);

-- `contains` is a JSON array: DuckDB 1.0 cannot read a list column that 2.0 left empty.
CREATE TABLE queries (
    query_id INTEGER, k BIGINT, n_cores BIGINT,
    start VARCHAR, "end" VARCHAR, "where" VARCHAR, resolution VARCHAR,
    min_strength BIGINT, max_span VARCHAR, contains VARCHAR, minimal BOOLEAN,
    top BIGINT, "by" VARCHAR, components BOOLEAN, max_cores BIGINT, threads INTEGER,
    algorithm VARCHAR, seconds DOUBLE, ran_at TIMESTAMP, last_edge_id BIGINT
);

CREATE TABLE cores (
    query_id INTEGER, core_id BIGINT, ts {{time_type}}, te {{time_type}}, span {{span_type}},
    n_vertices INTEGER, n_links INTEGER, n_edges INTEGER, n_components INTEGER
);

-- A member is in the cores from first_core to last_core that end at core_time or later.
CREATE TABLE _tcq.vertex_steps (
    query_id INTEGER, vertex {{id_type}},
    first_core BIGINT, last_core BIGINT, core_time {{time_type}}
);
CREATE TABLE _tcq.edge_steps (
    query_id INTEGER, edge_id BIGINT,
    first_core BIGINT, last_core BIGINT, core_time {{time_type}}
);

-- The PHC-Index. A vertex is in the k-core of every window around one of its [ts, te].
CREATE TABLE _tcq.phc (k INTEGER, vertex {{id_type}}, ts {{time_type}}, te {{time_type}});

CREATE TABLE _tcq.loads (source VARCHAR, n_edges BIGINT, loaded_at TIMESTAMP);

-- Where `watch --db` left off: at most one row.
CREATE TABLE _tcq.watch (
    reported_edge_id BIGINT, flushed_edge_id BIGINT, n_bytes BIGINT, checksum BIGINT
);

-- One row. Every later format keeps format_version here, so that older releases can refuse it.
CREATE TABLE _tcq.graph (
    format_version INTEGER, time_unit VARCHAR, bipartite BOOLEAN,
    last_edge_id BIGINT, last_query_id INTEGER, last_core_id BIGINT,
    indexed_edges BIGINT, -- how many edges the index covers: NULL without one, -1 if it is stale
    summary VARCHAR       -- what `info` last counted, as JSON
);

-- name: start_graph
INSERT INTO _tcq.graph
VALUES (1, $time_unit, $bipartite, 0, $last_query_id, $last_core_id, NULL, NULL);

-- name: to_format_2
-- `kind` is cores, episodes or scan. `without` is a JSON array, and `scan` a JSON object.
ALTER TABLE queries ADD COLUMN IF NOT EXISTS kind VARCHAR DEFAULT 'cores';
ALTER TABLE queries ADD COLUMN IF NOT EXISTS k_out BIGINT;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS k_in BIGINT;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS without VARCHAR;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS n_episodes BIGINT;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS sum VARCHAR;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS direction BOOLEAN;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS copies BIGINT;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS seed BIGINT;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS max_chance DOUBLE;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS scan VARCHAR;

CREATE TABLE _tcq.episodes (
    query_id INTEGER, episode_id BIGINT, crew_id BIGINT,
    ts {{time_type}}, te {{time_type}}, span {{span_type}},
    n_vertices INTEGER, n_links INTEGER, n_edges INTEGER, max_k INTEGER, inside DOUBLE,
    k BIGINT, k_out BIGINT, k_in BIGINT, max_span {{span_type}}, rank BIGINT, chance DOUBLE
);
CREATE TABLE _tcq.episode_vertices (
    query_id INTEGER, episode_id BIGINT, vertex {{id_type}},
    degree INTEGER, n_sent INTEGER, n_received INTEGER
);
CREATE TABLE _tcq.episode_edges (query_id INTEGER, episode_id BIGINT, edge_id BIGINT);

-- For `watch --db`: how far it has come, as JSON; the late edges; the stored part of each file.
ALTER TABLE _tcq.watch ADD COLUMN progress VARCHAR;
CREATE TABLE _tcq.late_edges (edge_id BIGINT);
CREATE TABLE _tcq.watched_files (source VARCHAR, n_bytes BIGINT, checksum BIGINT);
INSERT INTO _tcq.watched_files SELECT NULL, n_bytes, checksum FROM _tcq.watch WHERE n_bytes > 0;

ALTER TABLE _tcq.graph ADD COLUMN last_episode_id BIGINT DEFAULT 0;
ALTER TABLE _tcq.graph ADD COLUMN last_crew_id BIGINT DEFAULT 0;

-- name: to_format_3
-- `options` is a JSON object of those that have no column here. `sum_type` is the type of the totals.
-- The new columns of episodes come from their declaration, in tcqdb/episodes/columns.py.
ALTER TABLE queries ADD COLUMN IF NOT EXISTS options VARCHAR;
ALTER TABLE queries ADD COLUMN IF NOT EXISTS sum_type VARCHAR;

CREATE TABLE _tcq.leads (
    query_id INTEGER, vertex {{id_type}}, rank BIGINT, score DOUBLE, n_episodes INTEGER
);

-- Verdicts outlive the graph, so these two are never dropped, and hold ids and times as text.
CREATE TABLE IF NOT EXISTS _tcq.marks (
    mark_id BIGINT, marked_at TIMESTAMP, verdict VARCHAR, note VARCHAR,
    query_id INTEGER, episode_id BIGINT, ts VARCHAR, te VARCHAR, n_edges INTEGER, members VARCHAR
);
CREATE TABLE IF NOT EXISTS _tcq.marked_edges (mark_id BIGINT, src VARCHAR, dst VARCHAR, t VARCHAR);

ALTER TABLE _tcq.graph ADD COLUMN ignore_case BOOLEAN;

-- name: to_format_4
-- The files that were loaded, which no output may replace. It outlives the graph, as `vertices` does.
CREATE TABLE IF NOT EXISTS _tcq.input_files (path VARCHAR);

-- The name that --name gave a query.
ALTER TABLE queries ADD COLUMN IF NOT EXISTS name VARCHAR;
-- Who made a mark, and on how many edges with these ends and this time. Marks outlive a reload.
ALTER TABLE _tcq.marks ADD COLUMN IF NOT EXISTS author VARCHAR;
ALTER TABLE _tcq.marked_edges ADD COLUMN IF NOT EXISTS n_edges INTEGER;

-- A connected core has the vertex steps with its label, and those edge steps that touch its vertices.
ALTER TABLE _tcq.vertex_steps ADD COLUMN label INTEGER;
CREATE TABLE _tcq.components (query_id INTEGER, core_id BIGINT, label INTEGER, first_edge BIGINT);

-- The column that --key named; and the number and checksum of the edges when tcqdb last looked.
ALTER TABLE _tcq.graph ADD COLUMN key_column VARCHAR;
ALTER TABLE _tcq.graph ADD COLUMN n_edges BIGINT;
ALTER TABLE _tcq.graph ADD COLUMN checksum UBIGINT;

-- What each query was made from, as JSON: see tcqdb/store/checksums.py. The index is query 0.
CREATE TABLE _tcq.checksums (query_id INTEGER, checksums VARCHAR);

-- name: set_version
-- Comes last, as DuckDB 1 cannot alter a table whose rows the transaction has changed.
UPDATE _tcq.graph SET format_version = $version;

-- name: add_column
ALTER TABLE _tcq.{{table}} ADD COLUMN {{column}} {{type}};

-- name: graph
FROM _tcq.graph;

-- name: drop
DROP VIEW IF EXISTS core_vertices;
DROP VIEW IF EXISTS core_edges;
DROP TABLE IF EXISTS edges;
DROP TABLE IF EXISTS bad_rows;
DROP TABLE IF EXISTS queries;
DROP TABLE IF EXISTS cores;
DROP TABLE IF EXISTS _tcq.vertex_steps;
DROP TABLE IF EXISTS _tcq.edge_steps;
DROP TABLE IF EXISTS _tcq.components;
DROP TABLE IF EXISTS _tcq.episodes;
DROP TABLE IF EXISTS _tcq.episode_vertices;
DROP TABLE IF EXISTS _tcq.episode_edges;
DROP TABLE IF EXISTS _tcq.leads;
DROP TABLE IF EXISTS _tcq.phc;
DROP TABLE IF EXISTS _tcq.checksums;
DROP TABLE IF EXISTS _tcq.loads;
DROP TABLE IF EXISTS _tcq.watch;
DROP TABLE IF EXISTS _tcq.late_edges;
DROP TABLE IF EXISTS _tcq.watched_files;
DROP TABLE IF EXISTS _tcq.graph;
