-- Which sources touch the same targets at about the same time, again and again?
-- There is a row for each such pair and target, and the rows load as edges.
-- $within duration = 5m
-- $min_targets number = 2
-- $min_share share = 0.25
--
-- A pair needs $min_targets targets, so it still meets on one when each source's most crowded
-- $min_targets - 1 are set aside. Those are looked up only for the pairs that have met elsewhere.
-- So the crowd on one viral target is never compared pair by pair.
-- MATERIALIZED keeps DuckDB from joining on the target first, which would do just that.
WITH touches AS (
    -- Integers become wide enough to add any duration to.
    SELECT src, dst, t, {{ticks}} + 0::HUGEINT AS tick FROM edges WHERE src <> dst AND t IS NOT NULL
), sources AS (
    SELECT src, count(DISTINCT dst) AS n_targets FROM touches
    GROUP BY src HAVING n_targets >= $min_targets
), gaps AS (
    SELECT *, tick > lag(tick) OVER (PARTITION BY src, dst ORDER BY tick) + $within AS is_after_gap
    FROM touches SEMI JOIN sources USING (src)
), numbered AS (
    SELECT *, count(*) FILTER (is_after_gap) OVER (PARTITION BY src, dst ORDER BY tick) AS visit
    FROM gaps
), visits AS (
    -- A visit is a source's run of touches on a target. Two that overlap are a meeting.
    SELECT src, dst, min(t) AS t, min(tick) AS opens, max(tick) + $within AS closes
    FROM numbered GROUP BY src, dst, visit
), crowds AS (
    SELECT dst, sum(n_near) AS crowd
    FROM (
        SELECT dst, count(*) OVER (
            PARTITION BY dst ORDER BY opens RANGE BETWEEN $within PRECEDING AND CURRENT ROW
        ) - 1 AS n_near
        FROM visits
    )
    GROUP BY dst
), ranked AS MATERIALIZED (
    SELECT *, dense_rank() OVER (PARTITION BY src ORDER BY crowd DESC, dst) < $min_targets AS is_aside
    FROM visits JOIN crowds USING (dst)
), lined_up AS MATERIALIZED (
    SELECT *, row_number() OVER (ORDER BY dst, opens) AS place FROM ranked WHERE NOT is_aside
), reaching AS (
    -- Each visit meets those after it in the line, up to last_place.
    SELECT own.src, own.dst, own.place, later.last_place
    FROM lined_up AS own
    ASOF JOIN (SELECT dst, opens, max(place) AS last_place FROM lined_up GROUP BY ALL) AS later
        ON own.dst = later.dst AND own.closes >= later.opens
), met AS MATERIALIZED (
    SELECT least(own.src, later.src) AS a, greatest(own.src, later.src) AS b, later.dst, later.t
    FROM (SELECT src, unnest(range(place + 1, last_place + 1)) AS place FROM reaching) AS own
    JOIN lined_up AS later USING (place)
), to_look_up AS MATERIALIZED (
    SELECT other, src, dst, t, opens, closes
    FROM (SELECT a AS src, b AS other FROM met UNION SELECT b, a FROM met)
    JOIN ranked USING (src)
    WHERE is_aside
), meetings AS MATERIALIZED (
    SELECT a, b, dst, min(t) AS t
    FROM (
        FROM met
        UNION ALL
        SELECT least(own.src, own.other), greatest(own.src, own.other), own.dst,
               greatest(own.t, theirs.t)
        FROM to_look_up AS own
        JOIN ranked AS theirs ON theirs.src = own.other AND theirs.dst = own.dst
        WHERE greatest(own.opens, theirs.opens) <= least(own.closes, theirs.closes)
    )
    GROUP BY a, b, dst
), likely AS MATERIALIZED (
    -- Two sources together have at least as many targets as either has.
    SELECT a, b, n_shared, of_b.n_targets AS n_of_b
    FROM (SELECT a, b, count(*) AS n_shared FROM meetings GROUP BY a, b)
    JOIN sources AS of_a ON of_a.src = a
    JOIN sources AS of_b ON of_b.src = b
    WHERE n_shared >= $min_targets
      AND n_shared / greatest(of_a.n_targets, of_b.n_targets) >= $min_share
), targets AS MATERIALIZED (
    SELECT DISTINCT src, dst FROM ranked
), pairs AS (
    SELECT a, b, n_shared, n_shared / (n_of_b + count(*) FILTER (of_b.src IS NULL)) AS share
    FROM likely
    JOIN targets AS of_a ON of_a.src = a
    LEFT JOIN targets AS of_b ON of_b.src = b AND of_b.dst = of_a.dst
    GROUP BY a, b, n_shared, n_of_b
)
SELECT {{id of a}} AS src, {{id of b}} AS dst, t, {{id of meetings.dst}} AS shared, n_shared, share
FROM meetings JOIN pairs USING (a, b)
WHERE share >= $min_share
ORDER BY t, a, b, meetings.dst;

-- warning
{{steps}}
SELECT format(
    'acting_together must compare {:,} pairs, {:,} of them on the target {}. That may take long '
    || 'and much memory. Try a shorter --param within, or a higher --param min_targets.',
    sum(n_pairs)::BIGINT, max(n_pairs), arg_max(dst, n_pairs)::VARCHAR
)
FROM (SELECT dst, sum(last_place - place)::BIGINT AS n_pairs FROM reaching GROUP BY dst)
HAVING sum(n_pairs) > 5_000_000;
