"""What steers the search. A chance, share or size of 0 switches its part off, which is how the ablation measures it.

Tolerances, and constants that only one loop reads, stand beside their code.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MethodParameters:
    """Which search a case gets."""

    # Lanes times items times periods, and trips in a period. Beyond these the small engine's nodes are too slow.
    most_small_flows: int = 6000
    most_small_trips: int = 1000
    # Steps of the cluster tables for each second of the limit. They then take about a tenth of it.
    table_steps_a_second: float = 2.5e6
    # With more routes, HiGHS proves nothing in a minute that the large engine's bound does not.
    most_routes: int = 1600
    # Of the limit, for listing every duty of a small case with a clock. Six sites take about a second.
    duties: float = 0.15
    # Of the limit, for the last tie. Its quick moves come first, and the search needs the time more.
    last_tie: float = 0.02


@dataclass(frozen=True)
class SmallParameters:
    """Shares of the limit, in the small engine."""

    # For a first plan before it starts. It finds its own late where lanes are many, and never where units do not pack.
    first_plan: float = 0.1
    # The most for the market bounds. They only tighten the model, so the search keeps most of the time.
    market_bounds: float = 0.25
    # Of all cores' time, for moves on lanes: nearly half while they find plans, and less once they have stalled.
    lane_moves: float = 0.45
    stalled_lane_moves: float = 0.25
    has_coarse_tree: bool = True


@dataclass(frozen=True)
class LargeParameters:
    """Shares of the limit, in the large engine."""

    # For the race among choices of centres, and for a final among the best few. The winner keeps over half.
    race: float = 0.2
    final: float = 0.18
    # The lanes get at least the first and at most the second. Between those they get twice their share of the
    # minutes, since a minute of lanes takes more search to save than one of trips.
    least_for_lanes: float = 0.15
    most_for_lanes: float = 0.5
    # Of the polish, for choosing all lanes at once. No faster trips can become a plan until that ends.
    all_lanes: float = 0.5
    # For a model that bases the vehicles. The router alone seldom moves one, since that changes all of its trips.
    basing: float = 0.03
    # The most for one set partitioning over the duties that the polish has passed through. Most take far less.
    recombining: float = 0.08


@dataclass(frozen=True)
class BoundParameters:
    """The large engine's bound."""

    # The most of the time left: on a thread beside the search, and with one core. With few lanes it ends much sooner.
    beside_search: float = 0.7
    on_one_core: float = 0.3
    # The rest are shares of that. The first route bound gets more where no tree can follow it.
    first_routes: float = 0.2
    only_routes: float = 0.85
    later_routes: float = 0.06
    market: float = 0.04
    farthest_stop: float = 0.25
    # It runs only with few sites, where the router settles early and no route bound needs the time.
    two_index: float = 0.7
    has_capacity_cuts: bool = True
    # For the bound on an objective other than the minutes, which then get what is left.
    objective: float = 0.6
    # With so few sites the other bounds are as good as the route bound, which is then not worth loading.
    few_sites: int = 12


@dataclass(frozen=True)
class RouterParameters:
    """Tuned on the public benchmarks, unless they are the method's published values."""

    # The initial temperature, in typical legs. Whole loads change trips only through worse steps.
    heat: float = 2.0
    heat_with_splits: float = 0.7
    # For the least cost, that is multiplied by this: a typical leg then includes its part of a shift's hire.
    heat_for_cost: float = 0.2
    # The final temperature, as a fraction of the initial one.
    cooling: float = 0.05
    # The stops that a step removes on average, and the most in one string: the published values.
    mean_removed: float = 10.0
    longest_string: float = 10.0
    # That a timed step without split deliveries begins with two trips exchanging their ends. 0.1 gained less.
    tail_chance: float = 0.4
    # The nearest sites whose trips are always offered to a site. Twice as many were slower and no better.
    neighbours: int = 20
    # That a step begins by giving a trip another kind of vehicle or another depot.
    exchange_chance: float = 0.3
    # That a site with one centre, which loses one stop, loses its others too.
    whole_site_chance: float = 0.3
    # That a timed step only moves whole trips and duties: as a rule, and for the least waiting.
    reschedule: float = 0.1
    reschedule_for_waiting: float = 0.3
    # The weight of the minutes beside the waiting, for the later trips that they hold up. On district it gains 3-8%.
    minutes_beside_waiting: float = 0.25
    # For an undelivered typical load, in round trips: at first, and its factors at each failed try and each batch.
    penalty: float = 2.0
    penalty_growth: float = 1.01
    penalty_decay: float = 0.98


@dataclass(frozen=True)
class ShortageParameters:
    """Shares of the time that is left."""

    # Fair shares come before minutes, so they get most of the time if they need it.
    rationing: float = 0.85
    # For each round of raising the shares that the fleet or the budget holds down. The lowest matter most.
    raising: float = 0.65
    # With more routes, HiGHS does not settle a round of the exact model in about a second.
    most_routes: int = 300


@dataclass(frozen=True)
class RepairParameters:
    """For each repair of a plan that people hold."""

    # Of the limit. Few loads are left to place, and at 60 sites they settle within these two seconds of sixty.
    share: float = 0.03
    # Loading the kernels alone takes about half as long.
    least_s: float = 1.5
    # Of the time that is left, at most. The freest two get this much in a second try, if none is found in a first.
    most_share: float = 0.25


@dataclass(frozen=True)
class Parameters:
    method: MethodParameters = MethodParameters()
    small: SmallParameters = SmallParameters()
    large: LargeParameters = LargeParameters()
    bound: BoundParameters = BoundParameters()
    router: RouterParameters = RouterParameters()
    shortage: ShortageParameters = ShortageParameters()
    repair: RepairParameters = RepairParameters()
