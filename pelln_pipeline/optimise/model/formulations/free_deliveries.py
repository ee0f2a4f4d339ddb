"""No routing at all: any open centre may hand out any part of the need. It bounds the lanes' minutes alone."""

import numpy as np

from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.problem.problem import Problem


class FreeDeliveries(Routing):
    def __init__(self, builder: Builder, problem: Problem, network: SupplyNetwork) -> None:
        need = problem.required.sum(axis=0)
        builder.require("deliveries", "it", np.ones(need.shape), network.deliveries, equal=need)
