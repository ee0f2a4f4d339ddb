-- How far each observed demand lay from its forecast, and how far the demand factors can move it.
-- A row with no forecast, at a site that needs none of the item, has no deviation and is left out.
SELECT
    date,
    site::VARCHAR AS site,
    item::VARCHAR AS item,
    coalesce(expected, nominal) AS expected,
    actual,
    actual / coalesce(expected, nominal) - 1 AS deviation,
    (SELECT coalesce(sum(share), 0) FROM factors WHERE target::VARCHAR = 'demand') AS reach
FROM demand_history
JOIN mean_nominal USING (site, item)
WHERE coalesce(expected, nominal) > 0
