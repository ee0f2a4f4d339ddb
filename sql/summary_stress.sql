-- Each plan's highest simulated rate of failure, of each kind, beside the epsilon that it promised.
SELECT
    scenario,
    method,
    risk,
    distribution,
    site,
    item,
    rate,
    low,
    high,
    CASE
        WHEN method = 'nominal' OR (short_units > 0 AND site <> '') THEN NULL
        WHEN method = 'robust' THEN 0
        ELSE epsilon
    END AS promised,
    low <= promised AS promise_kept
FROM plan_stress
JOIN plans USING (scenario)
QUALIFY row_number() OVER (PARTITION BY scenario, risk ORDER BY rate DESC, distribution, site) = 1
ORDER BY position, risk DESC
