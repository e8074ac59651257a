-- Settings of a connection, and what a file holds.

-- name: session
SET python_enable_replacements = false;
SET autoinstall_known_extensions = false;
-- Not the machine's zone and calendar, so that a --where chooses the same edges everywhere.
SET TimeZone = 'UTC';
SET Calendar = 'gregorian';
-- An ASOF JOIN that is wrongly expected to be small would compare every pair of rows.
SET asof_loop_join_threshold = 0;

-- name: has_progress_bar
SELECT current_setting('enable_progress_bar');

-- name: no_progress_bar
SET enable_progress_bar = false;

-- name: threads
SELECT current_setting('threads');

-- name: set_threads
SET threads = {{threads}};

-- name: tables
SELECT table_schema, lower(table_name)
FROM information_schema.tables
WHERE table_catalog = current_database() AND table_schema IN ('main', '_tcq');

-- name: columns
FROM {{relation}} LIMIT 0;

-- name: file
SELECT path FROM duckdb_databases() WHERE database_name = current_database();

-- name: spill_folder
SELECT current_setting('temp_directory');

-- name: set_spill_folder
SET temp_directory = {{folder}};
