"""The pipeline as Dagster definitions. Each asset calls plain functions on the values of those above it."""

import warnings

import dagster as dg

# Checks for each partition are marked as a preview, which a planner cannot act on.
warnings.filterwarnings("ignore", category=dg.BetaWarning)
warnings.filterwarnings("ignore", category=dg.PreviewWarning)
