"""Which searches run for a case, and in what order."""

from collections.abc import Callable
from functools import partial

from pelln_pipeline.optimise.model import three_index
from pelln_pipeline.optimise.model.cluster_choice import ClusterChoice
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.three_index import ThreeIndex
from pelln_pipeline.optimise.routing.clusters import can_tabulate, clusters
from pelln_pipeline.optimise.search.exact import least_cost, least_minutes
from pelln_pipeline.optimise.search.state import Search

Worker = Callable[[], None]


def workers(search: Search) -> list[Worker]:
    """Each runs on a thread of its own."""
    if search.options.formulation == "paper":
        return [lambda: _settle(search, Model(search.problem, ThreeIndex, paper=True))]
    return [lambda: _exact(search)]


def _settle(search: Search, model: Model, *, proves: bool = True) -> None:
    least_minutes(search, model, proves=proves)
    if search.proven:
        least_cost(search, model, proves=proves)


def _exact(search: Search) -> None:
    problem = search.problem
    if can_tabulate(problem):
        for relaxed in (True, False):
            if not _settled(search):
                columns = clusters(problem, search.grain, relaxed=relaxed)
                _settle(search, Model(problem, partial(ClusterChoice, columns)), proves=relaxed)
    if not _settled(search) and three_index.size(problem) <= three_index.MOST_BINARIES:
        _settle(search, Model(problem, ThreeIndex))


def _settled(search: Search) -> bool:
    return (
        search.left <= 0 or search.cheapest or (search.close_enough and not (search.best and search.proven))
    )
