"""All the routes, or all the best clusters of them, of a case with few sites."""
