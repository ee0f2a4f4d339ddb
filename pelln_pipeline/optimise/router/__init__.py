"""The one local search over trips: ruin and recreate under simulated annealing.

It follows Christiaens and Vanden Berghe's slack induction by string removals (2020), with split deliveries, shifts,
a mixed fleet, several depots and a budget. No rule is ever broken. What does not fit stays *due*, at a penalty.

A *client* is a site in a period, a *depot* a centre in a period, and a *place* a centre or, after those, a site.
Start at `router.py`. `evaluator.py` holds every rule of a trip.
"""
