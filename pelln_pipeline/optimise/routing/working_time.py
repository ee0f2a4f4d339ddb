"""The clock in working minutes, with breaks and nights cut out. The router compiles these, and Python calls them too.

A *duty* is a vehicle's trips in one shift, or in several that a trip away overnight joins. A time counts from the start
of its duty, and a day from 0. `day_minutes` holds a tolerance, so that work which ends with a shift lies within it.
"""

import math

from pelln_pipeline.optimise.compiling import helper

# In minutes: far below what the verifier lets pass, and above the rounding in a sum of legs.
SHIFT_TOLERANCE = 1e-6
# Of a day, so that a multiple of `day_minutes` is not rounded into the day before.
_SPECK = 1e-11
# In minutes: a start that a plan states has been rounded, by less than this. The verifier lets twice as much pass.
_START_TOLERANCE = 5e-5


@helper
def whole_days(time: float, day_minutes: float) -> int:
    return int(time / day_minutes + _SPECK)


@helper
def due_back(start: float, days_left: int, nights: int, day_minutes: float) -> float:
    """When a trip must have ended. `days_left` are those of the period, from the duty's first."""
    return min(whole_days(start, day_minutes) + 1 + nights, days_left) * day_minutes - SHIFT_TOLERANCE / 4


@helper
def fixed_start(ready: float, duty_day: int, day: int, start: float, day_minutes: float) -> float:
    """When a trip starts whose `day` and `start` are given, or are -1. inf if a vehicle that is `ready` then cannot."""
    today = whole_days(ready, day_minutes)
    time = today * day_minutes + start if start >= 0 else ready
    return time if ready <= time + _START_TOLERANCE and (day < 0 or day == duty_day + today) else math.inf


@helper
def first_open(
    time: float, opens: float, closes: float, first_day: float, last_day: float, day_minutes: float
) -> float:
    """The first moment from this time on at which a site is open, or inf. Its days count from the duty's first."""
    day = float(whole_days(time, day_minutes))
    day = max(day + (time - day * day_minutes > closes), first_day)
    return max(time, day * day_minutes + opens) if day <= last_day else math.inf


@helper
def last_open(
    time: float, opens: float, closes: float, first_day: float, last_day: float, day_minutes: float
) -> float:
    """Likewise the last moment up to this time, or -inf."""
    if time < 0:
        return -math.inf
    day = float(whole_days(time, day_minutes))
    day = min(day - (time - day * day_minutes < opens - SHIFT_TOLERANCE / 8), last_day)
    return min(time, day * day_minutes + closes) if day >= first_day else -math.inf


@helper
def clock_minutes(
    time: float,
    opens_at: float,
    break_start: float,
    break_minutes: float,
    day_minutes: float,
    day_length: float,
) -> float:
    """The minutes by the clock from the start of the duty, for a time at which a site is open.

    The two ends of a break are one working minute, so `opens_at` says when by the clock the site first takes goods.
    """
    day = whole_days(time, day_minutes)
    minute = time - day * day_minutes
    return day * day_length + max(minute + break_minutes * (minute > break_start + SHIFT_TOLERANCE), opens_at)
