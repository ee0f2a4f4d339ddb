"""The code location. PELLN_CASE and PELLN_OUT choose the case and the output; the default is Sari."""

from pelln_pipeline.assets.factory import build_definitions
from pelln_pipeline.assets.resources import CaseSource

defs = build_definitions(CaseSource.from_environment())
