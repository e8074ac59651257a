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
), ends AS (
    -- A visit is a source's run of touches on a target. Two that overlap are a meeting.
    SELECT *, coalesce(tick > lag(tick) OVER same_target + $within, true) AS is_first,
           coalesce(lead(tick) OVER same_target > tick + $within, true) AS is_last
    FROM touches SEMI JOIN sources USING (src)
    WINDOW same_target AS (PARTITION BY src, dst ORDER BY tick)
    QUALIFY is_first OR is_last
), visits AS (
    SELECT src, dst, t, tick AS opens,
           if(is_last, tick, lead(tick) OVER same_target) + $within AS closes
    FROM ends
    WINDOW same_target AS (PARTITION BY src, dst ORDER BY tick, is_last)
    QUALIFY is_first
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
), targets AS MATERIALIZED (
    SELECT src, dst, is_aside, count(*) AS n_visits FROM ranked GROUP BY ALL
), set_aside AS MATERIALIZED (
    SELECT other, src, dst, n_visits
    FROM (SELECT a AS src, b AS other FROM met UNION SELECT b, a FROM met)
    JOIN targets USING (src)
    WHERE is_aside
), to_look_up AS MATERIALIZED (
    -- Of the two, the source with fewer visits to the target looks for the other.
    SELECT DISTINCT own.dst,
           if((own.n_visits, own.src) < (theirs.n_visits, other), own.src, other) AS seeker,
           if(seeker = other, own.src, other) AS sought
    FROM set_aside AS own
    JOIN targets AS theirs ON theirs.src = other AND theirs.dst = own.dst
), seeking AS (
    SELECT seeker, sought, own.dst, t, opens, closes
    FROM to_look_up JOIN ranked AS own ON own.src = seeker AND own.dst = to_look_up.dst
), visits_sought AS (
    SELECT src, dst, t, opens, closes FROM ranked
    SEMI JOIN to_look_up ON sought = src AND to_look_up.dst = ranked.dst
), meetings AS MATERIALIZED (
    SELECT a, b, dst, min(t) AS t
    FROM (
        FROM met
        UNION ALL
        -- Only the first meeting counts, so a visit tries just the first that is not yet over.
        SELECT least(seeker, sought), greatest(seeker, sought), own.dst, greatest(own.t, theirs.t)
        FROM seeking AS own
        ASOF JOIN visits_sought AS theirs
            ON theirs.src = sought AND theirs.dst = own.dst AND own.opens <= theirs.closes
        WHERE theirs.opens <= own.closes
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
