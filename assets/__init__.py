"""The pipeline as Dagster definitions. The assets are thin: `flow` does the work."""

import warnings

import dagster as dg

# Backfill policies are marked as beta, and partitioned checks as a preview. The version of Dagster is pinned,
# and a planner cannot act on the warnings.
warnings.filterwarnings("ignore", category=dg.BetaWarning)
warnings.filterwarnings("ignore", category=dg.PreviewWarning)
