"""The tables between a checked case and a scenario's problem."""

from pelln_pipeline.schemas.columns import Schemas, flag, number, share, table, text, whole

_JUDGED_ITEM = text("Blank for every item that has no judgements of its own.")
RISK: Schemas = {
    "weights": table(
        "The weight of each criterion, by AHP.",
        item=_JUDGED_ITEM,
        criterion=text("Its name in the table judgements."),
        weight=share("An item's weights add up to 1."),
    ),
    "risks": table(
        "The risk of each judged supplier.",
        item=_JUDGED_ITEM,
        supplier=text("Its name in the table supply."),
        risk=share("Its overall priority. Higher is riskier."),
    ),
    "consistency": table(
        "How well each set of judgements agrees with itself.",
        item=_JUDGED_ITEM,
        comparison=text("The word criteria, or the criterion on which suppliers are compared."),
        ratio=number("Saaty's consistency ratio. Below 0.1 passes."),
    ),
}

_DEVIATIONS = {
    "n": whole("The rows of history."),
    "mean": number("Of `actual / expected - 1`."),
    "std": number("Its sample standard deviation. Blank for one row.", blank=True),
    "min": number("Its least value."),
    "max": number("Its greatest value."),
    "outside": whole("The rows beyond the range of the factors."),
    "above": whole("Those of them on the high side."),
}
HISTORY: Schemas = {
    "by_site": table(
        "How far demand fell from its forecast, for each site and item.",
        site=text("A site, or another place in the history."),
        item=text("What was needed."),
        **_DEVIATIONS,
    ),
    "by_item": table("The same over all sites.", item=text("What was needed."), **_DEVIATIONS),
    "by_factor": table(
        "How far cost fell from its forecast.",
        factor=text("Blank for the rows that name none."),
        **_DEVIATIONS,
    ),
    "series": table(
        "The histories as the report charts them, cut into stretches of time.",
        kind=text("demand or cost."),
        site=text("Blank for all sites together, and for cost."),
        name=text("The item, or the cost factor."),
        date=text("The first of the stretch."),
        mean=number("Of `actual / expected - 1`."),
        least=number("Its least value."),
        most=number("Its greatest value."),
        n=whole("The rows of history."),
        reach=number("How far the factors can move it."),
    ),
}

QUANTILES = table(
    "Each item's conformal quantiles. A margin is a quantile times the root of a forecast.",
    item=text("What was needed."),
    dates=whole("In its history."),
    supported=share("The probability that so many dates allow a method to promise."),
    small=number("For the smaller half of the forecasts."),
    middle=number("For those between."),
    large=number("For the largest fifth."),
    reserve=number("For all sites together."),
)

INTERVALS = table(
    "Where each factor's mean may lie.",
    target=text("What the factor moves: demand, or the cost of a leg."),
    site=text("Blank for a cost factor."),
    item=text("Blank for a cost factor."),
    factor=text("Its name in the table factors."),
    source=text("Whether the interval is given, or which history it comes from."),
    observations=whole("The rows of history behind the interval."),
    mean_low=number("The least that the factor's mean may be, from -1 to 1."),
    mean_high=number("The most that it may be."),
    sigma=number("The spread that the margin allows for."),
)

REQUIRED = table(
    "What each site must get.",
    site=text("Where the need is."),
    item=text("What is needed."),
    period=whole("Counted from 1."),
    nominal=number("The assessed need, in units."),
    margin=number("What is added for uncertainty, as a share of the nominal need."),
    required=whole("The units that the site must get."),
)

ROADS: Schemas = {
    "profiles": table(
        "Each distinct kind of way on the map.",
        road=text("Its OpenStreetMap class, or ferry."),
        surface=text("Blank if it is not tagged."),
        tunnel=flag("It runs underground."),
        rough_kmh=number("The most that its state allows; inf for no limit."),
        ferry_kmh=number("By a ferry's tagged duration; 0 without one."),
    )
}
