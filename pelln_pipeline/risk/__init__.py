"""Supplier risk from judgements in pairs, by the analytic hierarchy process."""
