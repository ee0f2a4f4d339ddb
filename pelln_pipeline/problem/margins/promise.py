"""What a scenario's demand margin promises, and what the case's own history says of that promise."""

from dataclasses import dataclass
from typing import Literal

from pelln_pipeline.uncertainty.coverage import Subject
from pelln_pipeline.uncertainty.margin import Method

CutCause = Literal["history", "given means", "sample"]


@dataclass(frozen=True)
class Cut:
    """An item of which some sites are sent less than their assessed need, because the margin is negative.

    The cause is "history" if past forecasts were too high, "given means" if the factors' own `mean_high` is
    below 0, and "sample" if the draws of `saa` fell low.
    """

    item: str
    sites: int  # how many are sent less
    assessed: float  # units, over those sites and the periods planned
    sent: int  # likewise
    cause: CutCause


@dataclass(frozen=True)
class Promise:
    """Probabilities and coverages are shares, from 0 to 1. Each holds for one item in one period."""

    method: Method
    # "all sites at once" under `reserve`; "nothing" under `nominal`, or if a paper's method has no demand factors.
    subject: Subject
    asked: float | None  # 1 - epsilon; 1 under `robust`; None if nothing is promised
    supported: float | None  # what may be stated: below `asked` if the history has too few dates
    dates: int = 0  # in the demand history; under `calibrated` and `reserve`, of the item that has fewest
    # With each date left out in turn: the share of sites covered, or under `reserve` the share of dates.
    # None with fewer than two dates.
    achieved: float | None = None
    # False if `achieved` falls short of the promise by more than rounding; None if there is nothing to compare.
    # Leaving a date out leaves one fewer, so `calibrated` and `reserve` answer for what those others support.
    kept: bool | None = None
    tested: float | None = None  # the promise that `achieved` is held against
    recommended: Method | None = None  # keeps 1 - epsilon on this history with least stock; may be `method`
    recommended_supported: float | None = None  # what that method could state, given the number of dates
    cuts: tuple[Cut, ...] = ()
    items_without_history: tuple[str, ...] = ()  # `calibrated` and `reserve` send just their forecast

    @property
    def has_too_few_dates(self) -> bool:
        return self.asked is not None and self.supported is not None and self.supported < self.asked
