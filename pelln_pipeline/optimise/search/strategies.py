"""Which search runs for a case."""

from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.three_index import ThreeIndex
from pelln_pipeline.optimise.routing.clusters import can_tabulate
from pelln_pipeline.optimise.search.exact import least_cost, least_minutes
from pelln_pipeline.optimise.search.large.engine import LargeEngine
from pelln_pipeline.optimise.search.small.engine import SmallEngine
from pelln_pipeline.optimise.search.state import Search


def run_search(search: Search) -> None:
    if search.options.formulation == "paper":
        model = Model(search.problem, ThreeIndex, paper=True)
        least_minutes(search, model)
        if search.proven:
            least_cost(search, model)
    elif can_tabulate(search.problem):
        SmallEngine(search).run()
    else:
        LargeEngine(search).run()
