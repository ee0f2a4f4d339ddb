"""The pipeline as Dagster definitions. The assets are thin: `flow` does the work."""

import warnings

import dagster as dg

# Backfill policies are marked as beta. The version of Dagster is pinned, and a planner cannot act on the warning.
warnings.filterwarnings("ignore", category=dg.BetaWarning)
