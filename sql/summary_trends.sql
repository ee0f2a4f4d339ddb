-- The figures of each curve of the sensitivity summary, from which a finding is worded.
SELECT
    curve,
    study,
    setting,
    method,
    min(value) AS lowest,
    max(value) AS highest,
    min(minutes) AS least_minutes,
    max(minutes) AS most_minutes,
    count(minutes) = count(*) AND max(minutes) - min(minutes) < 1e-6 AS flat,
    count(*) AS scenarios,
    count(minutes) AS planned,
    count(*) FILTER (status IN ('feasible', 'no_plan')) AS unproven,
    min(share_met) AS least_share_met,
    max(share_met) AS most_share_met,
    min(required_units) AS least_required,
    max(required_units) AS most_required,
    bool_and(robust_margins) AS robust_margins
FROM summary_sensitivity
GROUP BY curve, study, setting, method
ORDER BY curve
