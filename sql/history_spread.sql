-- How wide a range the history asks for: to hold the share $promise of its rows, and to hold them all.
SELECT
    target,
    factor,
    avg((abs(deviation) > reach + 1e-9)::DOUBLE) AS outside,
    quantile_disc(abs(deviation), $promise) AS promised,
    max(abs(deviation)) AS widest
FROM (
    SELECT 'demand' AS target, '' AS factor, deviation, reach FROM demand_history_deviations
    UNION ALL
    SELECT 'cost', factor, deviation, reach FROM cost_history_deviations
)
GROUP BY ALL
ORDER BY target DESC, factor
