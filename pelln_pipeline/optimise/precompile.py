"""Compile the kernels now, so that no solve waits for them: python -m pelln_pipeline.optimise.precompile"""

from pelln_pipeline.optimise.bounds.routes import graphs, pricing
from pelln_pipeline.optimise.compiling import Kernel
from pelln_pipeline.optimise.first_plan import packing
from pelln_pipeline.optimise.router import annealing

if __name__ == "__main__":
    for module in (annealing, graphs, packing, pricing):
        for member in vars(module).values():
            if isinstance(member, Kernel):
                member.load()
