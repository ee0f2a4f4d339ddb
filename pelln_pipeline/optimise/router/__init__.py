"""The one local search over trips: ruin and recreate under simulated annealing.

It follows Christiaens and Vanden Berghe's slack induction by string removals (2020), with split deliveries, the clock,
a mixed fleet, several depots and a budget. No rule is ever broken. What does not fit stays *due*, at a penalty.

A *client* is a site in a period, a *depot* a centre in a period, and a *place* a centre or, after those, a site.
A *duty* is a vehicle's trips in one shift, or in several that nights away join.
Start at `router.py`. `evaluator.py` holds the rules of a load and its price, and `timing.py` those of the clock.
"""
