-- Making the stored tables fit appended edges.

-- name: changed_by_cast
SELECT {{column}}::VARCHAR FROM {{relation}}
WHERE TRY_CAST(TRY_CAST({{column}} AS {{to_type}}) AS {{from_type}}) IS DISTINCT FROM {{column}}
LIMIT 1;

-- name: add_column
ALTER TABLE edges ADD COLUMN {{column}} {{type}};

-- name: retype
ALTER TABLE {{table}} ALTER {{column}} TYPE {{type}};
