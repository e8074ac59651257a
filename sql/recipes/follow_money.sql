-- Where did the money go that a vertex sent? There is a row for each path from it, of one hop or
-- more, that runs forward in time. A path visits no vertex twice, but may end where it began.
-- $vertex vertex
-- $start time = none
-- $end time = none
-- $hops number = 3
-- $min_amount amount = 0
-- $max_paths number = 100
-- $sum column = none
--
-- Only the first hop must lie between $start and $end. A hop is all the edges from one vertex to the
-- next, from the time when the money can first have arrived. `amount` is the most that can have
-- passed along the whole path, if no vertex passes on more than it has received on it so far.
-- Of each length, only the $max_paths largest paths are kept and followed.
WITH RECURSIVE payments AS NOT MATERIALIZED (
    SELECT src, dst, t, {{amount}} AS paid FROM edges
), steps AS (
    -- `arrivals` says how much can have reached the end of the path by each time.
    -- A row without a path counts those that were cut, and has the most that one of them can carry.
    SELECT 0 AS hops, [src] AS path, [t][:0] AS times, []::DOUBLE[] AS amounts,
           'inf'::DOUBLE AS amount, [{'t': t, 'total': 'inf'::DOUBLE}] AS arrivals, 0::BIGINT AS n_cut
    FROM (SELECT cast_to_type($vertex, src) AS src FROM edges LIMIT 1), (SELECT min(t) AS t FROM edges)
    UNION ALL (
        WITH open AS MATERIALIZED (
            SELECT *, path[-1] AS src FROM steps
            WHERE hops < $hops AND path IS NOT NULL AND (hops = 0 OR path[-1] <> path[1])
        ), sent AS MATERIALIZED (
            SELECT src, dst, t, paid, most
            FROM payments
            JOIN (
                SELECT src, min(arrivals[1].t) AS since, max(amount) AS most, max(hops) AS hops
                FROM open GROUP BY src
            ) USING (src)
            -- IS TRUE keeps these tests after the join, where few edges are left.
            WHERE (t >= since AND src <> dst AND paid > 0 AND isfinite(paid)
                   AND (hops > 0 OR {{period}})) IS TRUE
        ), links AS MATERIALIZED (
            SELECT src, dst, sum(paid) AS total, min(t) AS first, max(most) AS most
            FROM sent GROUP BY src, dst HAVING total >= $min_amount * (1 - 1e-12)
        ), bars AS MATERIALIZED (
            -- A hub's small partners are cut before they are sorted, or paired with each path to it.
            SELECT src, count(*) - $max_paths AS n_over, max(most) AS most,
                   max(total, least($max_paths, 100_000) + 1)[-1] AS bar
            FROM links GROUP BY src
        ), followed AS (
            SELECT src, dst FROM links JOIN bars USING (src)
            WHERE total >= bar OR $max_paths > 100_000
            QUALIFY row_number() OVER (PARTITION BY src ORDER BY total DESC, first, dst) <= $max_paths
        ), events AS (
            SELECT path, dst, t, paid, NULL AS total
            FROM sent SEMI JOIN followed USING (src, dst) JOIN open USING (src)
            WHERE NOT list_contains(path[2:], dst)
            UNION ALL BY NAME
            SELECT path, unnest(arrivals, max_depth := 2) FROM open
        ), running AS (
            SELECT path, dst, t, had, sum(paid) OVER (PARTITION BY path, dst ORDER BY t) AS spent
            FROM (SELECT *, max(total) OVER (PARTITION BY path ORDER BY t) AS had FROM events)
            WHERE dst IS NOT NULL AND had IS NOT NULL
        ), passed AS (
            -- All that was spent, or all that had arrived when it was most short and all spent since.
            SELECT path, dst, t, spent,
                   least(spent, arg_min(had, had - spent) OVER so_far
                                + (spent - arg_min(spent, had - spent) OVER so_far)) AS total
            FROM running
            WINDOW so_far AS (PARTITION BY path, dst ORDER BY t)
        ), longer AS MATERIALIZED (
            SELECT *, row_number() OVER (ORDER BY amount DESC, times, path) > $max_paths AS is_cut
            FROM (
                SELECT hops + 1 AS hops, path || [dst] AS path, times || [first] AS times,
                       amounts || [spent] AS amounts, hop.amount, hop.arrivals
                FROM (
                    -- Fourteen digits, so that equal amounts stay equal in whatever order they are added.
                    SELECT path, dst, min(t) AS first, printf('%.14g', max(spent))::DOUBLE AS spent,
                           printf('%.14g', max(total))::DOUBLE AS amount,
                           list({'t': t, 'total': total} ORDER BY t) AS arrivals
                    FROM passed GROUP BY path, dst
                ) AS hop
                JOIN open USING (path)
            )
            WHERE amount >= printf('%.14g', $min_amount)::DOUBLE
        )
        SELECT hops, path, times, amounts, amount, arrivals, 0 AS n_cut FROM longer WHERE NOT is_cut
        UNION ALL
        SELECT (SELECT max(hops) + 1 FROM open), NULL, NULL, NULL, max(bound), NULL, sum(n)::BIGINT
        FROM (
            SELECT least(bar, most) AS bound, n_over AS n FROM bars WHERE n_over > 0
            UNION ALL
            SELECT amount, 1 FROM longer WHERE is_cut
        )
        HAVING count(*) > 0
    )
)
SELECT amount, hops, path, times, amounts FROM steps
WHERE hops > 0 AND path IS NOT NULL
ORDER BY amount DESC, hops, times, path;

-- warning
{{steps}}
SELECT format(
    'At hop {}, only the largest paths were followed: {:,} at most. That cut {:,}, and no path that '
    || 'was cut can carry more than {}.',
    hops, $max_paths, n_cut,
    CASE WHEN amount < 1 THEN format('{:.3g}', amount) ELSE format('{:,.2f}', amount) END
)
FROM steps WHERE path IS NULL ORDER BY hops;
