-- Each row of the demand history, with the statistics that would apply to it if its date were left out.
-- As in planning, a site and item with at least 5 other rows uses its own, and otherwise those of the item.
WITH sums AS (
    SELECT
        date,
        expected,
        actual,
        count(*) OVER own - count(*) OVER own_date AS own_n,
        sum(deviation) OVER own - sum(deviation) OVER own_date AS own_sum,
        sum(deviation ** 2) OVER own - sum(deviation ** 2) OVER own_date AS own_squares,
        count(*) OVER pool - count(*) OVER pool_date AS pool_n,
        sum(deviation) OVER pool - sum(deviation) OVER pool_date AS pool_sum,
        sum(deviation ** 2) OVER pool - sum(deviation ** 2) OVER pool_date AS pool_squares
    FROM demand_history_deviations
    WINDOW
        own AS (PARTITION BY site, item),
        own_date AS (PARTITION BY site, item, date),
        pool AS (PARTITION BY item),
        pool_date AS (PARTITION BY item, date)
)

SELECT
    strftime(date, '%Y-%m-%d') AS date,
    expected,
    actual,
    if(own_n >= 5, own_n, pool_n) AS n,
    if(own_n >= 5, own_sum, pool_sum) / greatest(n, 1) AS mean,
    sqrt(greatest(if(own_n >= 5, own_squares, pool_squares) - n * mean ** 2, 0) / greatest(n - 1, 1)) AS std
FROM sums
ORDER BY ALL
