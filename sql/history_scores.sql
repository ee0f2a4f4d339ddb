-- Each row of the demand history with its size band and conformal score, by item, band and rising score.
-- Items are numbered as in history_sizes, and dates in order, both from 0.
WITH sizes AS (
    SELECT *, (row_number() OVER (ORDER BY item) - 1)::INTEGER AS item_number FROM history_sizes
),

dates AS (
    SELECT date, (row_number() OVER (ORDER BY date) - 1)::INTEGER AS date_number
    FROM (SELECT DISTINCT date FROM demand_observations)
)

SELECT
    item_number,
    (expected > small_up_to)::TINYINT + (expected > large_above)::TINYINT AS band,
    (actual - expected) / sqrt(expected + site_offset) AS score,
    date_number,
    expected,
    actual,
    hash(site) AS site_key
FROM demand_observations
JOIN sizes USING (item)
JOIN dates USING (date)
ORDER BY item_number, band, score, date_number, site_key, expected
