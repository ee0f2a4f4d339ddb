-- Each scenario beside base. share_met counts units, of all items together.
-- vehicles has, of each kind, the most that work in any one period.
WITH working AS (
    SELECT scenario, vehicle, period, count(*) AS used FROM plan_vehicles GROUP BY ALL
), kinds AS (
    SELECT scenario, vehicle, max(used) AS used FROM working GROUP BY ALL
), fleets AS (
    SELECT
        scenario,
        sum(used)::BIGINT AS vehicles_used,
        string_agg(used || ' × ' || vehicle, ', ' ORDER BY vehicle) AS vehicles
    FROM kinds
    GROUP BY scenario
)
SELECT
    plans.study,
    plans.scenario,
    plans.status,
    plans.minutes,
    plans.gap,
    plans.minutes - base.minutes AS minutes_over_base,
    plans.guaranteed_cost,
    plans.guaranteed_cost - base.guaranteed_cost AS cost_over_base,
    plans.short_units,
    plans.centres,
    plans.reasons,
    1 - plans.short_units / nullif(plans.required_units, 0) AS share_met,
    fleets.vehicles_used,
    fleets.vehicles,
    plans.objective,
    plans.waiting,
    plans.last_day,
    plans.fuel,
    plans.hire,
    plans.waiting - base.waiting AS waiting_over_base,
    plans.lowest_site_share,
    plans.sites_with_nothing
FROM plans
LEFT JOIN plans AS base ON base.scenario = 'base'
LEFT JOIN fleets ON fleets.scenario = plans.scenario
ORDER BY plans.position
