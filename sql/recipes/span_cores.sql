-- Which k-cores have all their links present in every step of an interval?
-- There is a row for each such interval and k: the span-cores of Galimberti and others.
-- With a $period above 1, an interval takes only every so many steps: these are periodic cores.
-- $step duration
-- $period number = 1
--
-- Each interval becomes a time of its own, which holds the links that last through it. The
-- cores of a span of 0 are then those of the intervals. A link that lasts n steps is in about
-- n * n / 2 of them.
WITH stepped AS MATERIALIZED (
    -- The remainder comes off first, as a quotient of floats would round nanoseconds.
    SELECT least(src, dst) AS src, greatest(src, dst) AS dst, t,
           (({{ticks}} - {{ticks}} % $step) / $step)::BIGINT - ({{ticks}} % $step < 0)::BIGINT AS step
    FROM edges
    WHERE src <> dst AND t IS NOT NULL
      AND CASE WHEN $step > 0 AND $period > 0 THEN true
               ELSE error('The step and the period must be more than 0.') END
), present AS (
    -- The steps of an unbroken run of a link all get the same `run`.
    SELECT src, dst, step, step - $period * row_number() OVER same_phase AS run
    FROM (SELECT DISTINCT src, dst, step FROM stepped)
    WINDOW same_phase AS (PARTITION BY src, dst, (step % $period + $period) % $period ORDER BY step)
), lasting AS MATERIALIZED (
    SELECT src, dst, unnest(range(since, step + 1, $period)) AS first, step AS last
    FROM (SELECT *, min(step) OVER (PARTITION BY src, dst, run) AS since FROM present)
), intervals AS MATERIALIZED (
    SELECT first, last, row_number() OVER (ORDER BY first, last) AS t
    FROM (SELECT DISTINCT first, last FROM lasting)
), links AS MATERIALIZED (
    SELECT src, dst, t FROM lasting JOIN intervals USING (first, last)
), core_numbers AS (
    SELECT t, vertex, max(max_k) AS max_k
    FROM (
        SELECT t, unnest([src, dst]) AS vertex, max_k
        FROM temporal_scores('links', "of" := 'edges', max_span := 0, time_unit := 'none')
    )
    GROUP BY t, vertex
), found AS MATERIALIZED (
    SELECT first, last, k, list(vertex ORDER BY vertex) AS members
    FROM (SELECT t, vertex, unnest(range(1, max_k + 1)) AS k FROM core_numbers)
    JOIN intervals USING (t)
    GROUP BY first, last, k
), beaten AS (
    -- A core is not maximal if there is one with a larger k, or a longer one with the same k.
    SELECT first, last, k - 1 AS k FROM found
    UNION SELECT first + $period, last, k FROM found
    UNION SELECT first, last - $period, k FROM found
), steps AS MATERIALIZED (
    SELECT step, min(t) AS ts, max(t) AS te FROM stepped GROUP BY step
)
SELECT opening.ts, closing.te, (last - first) // $period + 1 AS n_steps, k,
       beaten.k IS NULL AS is_maximal, len(members) AS n_vertices, members
FROM found
LEFT JOIN beaten USING (first, last, k)
JOIN steps opening ON opening.step = first
JOIN steps closing ON closing.step = last
ORDER BY first, last, k;
