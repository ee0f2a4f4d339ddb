"""The tables of a study. Each but `plans` is `summaries/<name>.csv`, and `summary_<name>` in the warehouse."""

from pelln_pipeline.schemas.columns import Schemas, flag, number, share, table, text, whole
from pelln_pipeline.schemas.plan import STRESS

_SCENARIO = text("Its name.")
_STUDY = text("The study that it belongs to, if any.")
_STATUS = text("optimal, feasible, infeasible, no_plan or failed.")
_METHOD = text("The setting method.")
_BUDGET = number("The setting budget. Blank for no limit.", blank=True)
_EPSILON = number("The setting epsilon.")
_MINUTES = number("Of the plan. Blank without one, as its other figures are.", blank=True)
_BOUND = number("A proven lower bound on the minutes.", blank=True)
_CLOCK = {
    "objective": text("What the scenario makes least.", blank=True),
    "waiting": number("The mean minutes until people have their goods.", blank=True),
    "last_day": whole("The latest day of any period on which a site is served.", blank=True),
    "fuel": number("The cost of the trips' km.", blank=True),
    "hire": number("The cost of their shifts.", blank=True),
}
_GAP = number("The share of the objective that a better plan could save at most.", blank=True)
_COST = number("The nominal cost and the cost margin.", blank=True)
_RISK = number("Of its purchases and donations.", blank=True)
_CENTRES = text("Those that it opens.", blank=True)
_REASONS = text("Why there is no plan.", blank=True)
_REQUIRED = whole("Of all items together.", blank=True)
_SHORT = whole("Those of them that are not delivered.", blank=True)
_SHARE_MET = number("The share of the required units that is delivered.", blank=True)
_ROBUST = flag("Every demand margin is the robust one.", blank=True)
_CURVE = {
    "curve": whole("Counted from 1."),
    "study": _STUDY,
    "setting": text("What varies: budget, confidence or epsilon."),
    "method": _METHOD,
}
_WORST = {
    "worst_minutes": number("If the follower's ties fell against the leader.", blank=True),
    "worst_cost_at_least": number("A lower bound on the cost in that case.", blank=True),
    "worst_cost_at_most": number("An upper bound on it.", blank=True),
}

_WORST_OFF = {
    "lowest_site_share": number(
        "Of the worst served site's need, counting all items' units together.", blank=True
    ),
    "sites_with_nothing": whole("That are in need, and get nothing.", blank=True),
}

PLANS = table(
    "Each scenario that has a result for the case as it now is, or has failed.",
    scenario=_SCENARIO,
    study=_STUDY,
    status=_STATUS,
    centres=_CENTRES,
    method=_METHOD,
    solver=text("gurobi or highs.", blank=True),
    reasons=_REASONS,
    variant=text("Equal for scenarios that differ only in method, budget, epsilon or confidence."),
    demand_key=text("Equal for scenarios that require the same quantities.", blank=True),
    minutes=_MINUTES,
    bound=_BOUND,
    gap=_GAP,
    nominal_cost=number("Without the cost margin.", blank=True),
    guaranteed_cost=_COST,
    supply_risk=_RISK,
    budget=_BUDGET,
    epsilon=_EPSILON,
    confidence=number("The setting confidence."),
    **_WORST,
    solve_seconds=number("How long its solve took.", blank=True),
    trips=whole("In all periods.", blank=True),
    required_units=_REQUIRED,
    short_units=_SHORT,
    position=whole("Its place in the table scenarios; 0 for base.", blank=True),
    robust_margins=_ROBUST,
    **_CLOCK,
    **_WORST_OFF,
)

# Each is the query `summary_<name>`, which may use those before it.
QUERIED: Schemas = {
    "scenarios": table(
        "Each scenario beside base.",
        study=_STUDY,
        scenario=_SCENARIO,
        status=_STATUS,
        minutes=_MINUTES,
        gap=_GAP,
        minutes_over_base=number("Its minutes less those of base.", blank=True),
        guaranteed_cost=_COST,
        cost_over_base=number("Its guaranteed cost less that of base.", blank=True),
        short_units=whole("The required units that are not delivered.", blank=True),
        centres=_CENTRES,
        reasons=_REASONS,
        share_met=_SHARE_MET,
        vehicles_used=whole("The sum of `vehicles`. Blank without a fleet.", blank=True),
        vehicles=text("Of each kind, the most that work in any period.", blank=True),
        **_CLOCK,
        waiting_over_base=number("Its waiting less that of base.", blank=True),
        **_WORST_OFF,
    ),
    "sensitivity": table(
        "Curves over one setting: the scenarios of a study that differ in nothing else.",
        **_CURVE,
        value=number("Of that setting."),
        scenario=_SCENARIO,
        status=_STATUS,
        minutes=_MINUTES,
        guaranteed_cost=_COST,
        required_units=_REQUIRED,
        robust_margins=_ROBUST,
        share_met=_SHARE_MET,
    ),
    "trends": table(
        "What each of those curves shows.",
        **_CURVE,
        lowest=number("The least value of the setting."),
        highest=number("Its greatest value."),
        least_minutes=number("Of any plan on the curve.", blank=True),
        most_minutes=number("Likewise.", blank=True),
        flat=flag("Every scenario has a plan, and all take the same minutes."),
        finding=text("In words. A flat curve comes with its reason."),
    ),
    "methods": table(
        "The methods side by side, among the scenarios of a study that differ in nothing else.",
        study=_STUDY,
        scenario=_SCENARIO,
        budget=_BUDGET,
        method=_METHOD,
        status=_STATUS,
        minutes=_MINUTES,
        guaranteed_cost=_COST,
        required_units=_REQUIRED,
        price_of_robustness=number("The share of minutes beyond those of saa.", blank=True),
        cost_over_saa=number("The share of cost beyond that of saa.", blank=True),
        minutes_saved_on_robust=number("The minutes of robust less its own.", blank=True),
        share_met=_SHARE_MET,
    ),
    "stress": table(
        "Each plan's highest simulated rate of each kind of failure, beside its promise.",
        scenario=_SCENARIO,
        method=_METHOD,
        **{
            name: STRESS.columns[name]
            for name in ("risk", "distribution", "site", "item", "rate", "low", "high")
        },
        promised=share("The highest rate that the method allows. Blank without a promise.", blank=True),
        promise_kept=flag("The interval does not lie wholly above that.", blank=True),
    ),
    "indifference": table(
        "Each plan if the follower, where it is indifferent, did what suits the leader least.",
        scenario=_SCENARIO,
        minutes=_MINUTES,
        worst_minutes=_WORST["worst_minutes"],
        guaranteed_cost=_COST,
        worst_cost_at_least=_WORST["worst_cost_at_least"],
        worst_cost_at_most=_WORST["worst_cost_at_most"],
        cost_is=text("exact if the two bounds meet, else bounds."),
        breaks_budget=flag("The lower bound passes the budget. Blank without a budget.", blank=True),
    ),
}

FRONTIER = table(
    "The least minutes at each cost, from the least budget that admits a plan.",
    guaranteed_cost=_COST,
    minutes=_MINUTES,
    bound=_BOUND,
    status=text("optimal or feasible."),
    centres=_CENTRES,
    note=text("At either end: whether it is proven, and whether points may be missing."),
)

HIERARCHY = table(
    "Base, beside the same with the leader dictating purchases.",
    purchasing=text("follower or leader."),
    status=_STATUS,
    minutes=_MINUTES,
    bound=_BOUND,
    guaranteed_cost=_COST,
    supply_risk=_RISK,
    minutes_over_leader=number("What the hierarchy costs.", blank=True),
)

_PROMISED = share("What the method could state from the other dates. Blank without a promise.", blank=True)
BACKTEST: Schemas = {
    "backtest_methods": table(
        "Every method at several epsilon, with each date left out in turn. A coverage is the mean over dates.",
        method=text("The method that is tried."),
        epsilon=number("The epsilon that is tried."),
        subject=text("What the promise is about: each site, all sites at once, or nothing."),
        promised=_PROMISED,
        achieved=share("The figure to hold against that: `whole_dates` under reserve, else `sites`."),
        low=number("The low end of its 95% interval, which counts dates and not rows as independent."),
        high=number("The high end."),
        sites=share("The share of sites that got all they needed."),
        largest_fifth=share("The same among the fifth of the rows with the largest forecasts.", blank=True),
        whole_dates=share("The share of dates on which every site did, item by item."),
        stock=number("All that was sent or held, over all that was needed."),
        dates=whole("How many were left out in turn."),
        kept=flag("`achieved` is at most half a point below `promised`. One miss breaks that of robust."),
        recommended=flag("At this epsilon, it keeps its promise with the least stock."),
        chosen=flag("It is the case's own method and epsilon."),
        finding=text("At the case's own epsilon, the recommendation and how sure it is."),
    ),
    "backtest": table(
        "The case's own method, date by date.",
        date=text("The date that is left out. The last row is for all dates."),
        observations=whole("Its rows of history."),
        promised=_PROMISED,
        delivered=share("The share of those rows whose need was met."),
        low=number("The low end of its 95% interval."),
        high=number("The high end."),
        unmet_share=number("The share of all units that would have been missing."),
    ),
    "ranges": table(
        "The shares at which the factors' range would hold the history.",
        target=text("demand or cost."),
        factor=text("Blank if the case has none for this target."),
        share=number("As the case gives it."),
        outside=share("Of the history, what lies outside the range now."),
        share_for_promise=number("The share that would hold `1 - epsilon` of the history."),
        share_for_all=number("The share that would hold all of it."),
        finding=text("In words."),
    ),
}

SUMMARIES: Schemas = {"plans": PLANS, **QUERIED, "frontier": FRONTIER, "hierarchy": HIERARCHY, **BACKTEST}
