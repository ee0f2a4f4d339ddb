"""The first stage of one scenario: its problem. It needs no solver, so it loads none."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from pelln_pipeline.case.attachments import attachment_digests
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.problem.build import Prepared, build_problem
from pelln_pipeline.problem.past import Past
from pelln_pipeline.problem.recorded import as_recorded
from pelln_pipeline.problem.roads import open_map
from pelln_pipeline.store.cache import cache_key

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap

_MOST_SITES_CACHED = (
    100  # The roads grow with the square of the sites, and every scenario would store its own.
)


class Preparation:
    """`scenario` names a row of the case's table; `settings` are laid over it, for a run that is not published.

    With a `past`, it is a re-plan of the periods that remain.
    """

    def __init__(
        self, inputs: Inputs, scenario: str, past: Past | None = None, /, **settings: object
    ) -> None:
        self.inputs, self.name, self.overrides = inputs, scenario, settings
        self.case = inputs.case.for_scenario(scenario).with_settings(**settings)
        self.past, self._recorded = past, "" if past is None else inputs.recorded_key(past)
        if past is not None:
            self.case = as_recorded(self.case, past)
        self.key = cache_key(
            inputs.data_key,
            self.case.settings,
            self.case.change_list,
            self._recorded,
            attachment_digests(self.case),
        )

    @property
    def budget(self) -> float:
        return math.inf if self.case.settings.budget is None else self.case.settings.budget

    @cached_property
    def road_map(self) -> "RoadMap | None":
        return open_map(self.case, self.inputs.keep, self.inputs.tell)

    @cached_property
    def prepared(self) -> Prepared:
        """Cached where it is small, since the stages of one scenario may run in different processes.

        With a map, the roads and the matrices are cached instead.
        """
        self.inputs.require_valid()
        if len(self.case.tables["sites"]) > _MOST_SITES_CACHED or self.case.settings.road_map:
            return self._prepare()
        return self.inputs.cache.through("problem", self.key, self._prepare).value

    def _prepare(self) -> Prepared:
        return build_problem(
            self.case,
            self.inputs.risk.value,
            self.inputs.statistics(self.case, self._recorded).value,
            self.past,
            self.road_map,
            self.inputs.parts,
        )

    @property
    def history_series(self) -> pd.DataFrame:
        return self.inputs.series(self.case, self._recorded)

    def forget_arrays(self) -> None:
        vars(self).pop("prepared", None)
        vars(self).pop("road_map", None)
