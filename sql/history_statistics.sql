-- The deviations of each site and item, each item, and each cost factor.
-- Floating-point sums depend on their order, so the deviations are sorted first.
WITH observations AS (
    SELECT 'site' AS level, site, item, '' AS factor, deviation, reach FROM demand_history_deviations
    UNION ALL
    SELECT 'item', '', item, '', deviation, reach FROM demand_history_deviations
    UNION ALL
    SELECT 'factor', '', '', factor, deviation, reach FROM cost_history_deviations
),

samples AS (
    SELECT
        level,
        site,
        item,
        factor,
        -- The cap keeps the variance finite when a forecast is next to nothing.
        list_sort(list(least(deviation, 1e100))) AS deviations,
        count(*) FILTER (abs(deviation) > reach + 1e-9) AS outside,
        count(*) FILTER (deviation > reach + 1e-9) AS above
    FROM observations
    GROUP BY ALL
)

SELECT
    level,
    site,
    item,
    factor,
    len(deviations) AS n,
    list_avg(deviations) AS mean,
    list_stddev_samp(deviations) AS std,
    deviations[1] AS min,
    deviations[-1] AS max,
    outside,
    above
FROM samples
ORDER BY level, site, item, factor
