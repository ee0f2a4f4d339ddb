-- How far each observed cost lay from its forecast, and how far its factor can move it.
-- A row that names no factor is moved by all the cost factors together.
SELECT
    date,
    factor::VARCHAR AS factor,
    cost_history.actual / cost_history.expected - 1 AS deviation,
    coalesce(factors.share, (SELECT sum(share) FROM factors WHERE target::VARCHAR <> 'demand'), 0) AS reach
FROM cost_history
LEFT JOIN factors USING (factor)
