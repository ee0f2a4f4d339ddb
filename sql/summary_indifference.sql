-- Each plan if the follower, where it is indifferent, did what suits the leader least.
SELECT
    scenario,
    minutes,
    worst_minutes,
    guaranteed_cost,
    worst_cost_at_least,
    worst_cost_at_most,
    if(worst_cost_at_most - worst_cost_at_least < 0.01, 'exact', 'bounds') AS cost_is,
    worst_cost_at_least > budget + 0.01 AS breaks_budget
FROM plans
WHERE worst_minutes IS NOT NULL
ORDER BY position
