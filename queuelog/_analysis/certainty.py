"""How far the advice holds: from day to day, on each weekday, and in a short log."""

import calendar

import numpy as np
import pandas as pd

from qlib.support import Array

from .._wording import duration
from .customers import FEWEST_DAYS, FEWEST_IN_DAY, Customers
from .findings import Findings, Shortfall
from .periods import Periods
from .replay import Demand

_RECENT = 0.1  # of the days of a long log
_RISE = 1.1  # times their weekdays' usual work: the last days are then busier than by chance
_RESAMPLES = 1000  # these give a confidence to about a percent
# A shorter log cannot be cut into blocks that are each long beside the queue's memory.
_FEWEST_CUSTOMERS, _FEWEST_SERVICE_TIMES = 200, 100


def confidence(demand: Demand, successes: Array) -> float:
    """Return the share of resamples that meet the target, given those on target in each block.

    This is the bootstrap with non-overlapping blocks (Carlstein, 1986), on the replayed waits.
    """
    sizes = demand.block_sizes
    chances = np.full(sizes.size, 1 / sizes.size)
    draws = np.random.default_rng(2).multinomial(sizes.size, chances, _RESAMPLES)
    return float(np.mean(draws @ successes / (draws @ sizes) >= demand.probability))


def shortfalls(log: Customers, demand: Demand, servers: int, rota: Array | None) -> list[Shortfall]:
    """Return the weekdays, and the last days if they were busier, on which the advice misses."""
    middles = demand.arrivals[demand.block_firsts + demand.block_sizes // 2]
    stamps = [log.timestamp(k) for k in log.times.searchsorted(middles, "right") - 1]
    weekdays = np.array([calendar.day_name[stamp.weekday()] if stamp else "" for stamp in stamps])
    groups = {f"{weekday}s": weekdays == weekday for weekday in weekdays if weekday}
    work = pd.Series(np.add.reduceat(demand.services, demand.block_firsts))
    recent = work.index >= work.size - max(FEWEST_DAYS, _RECENT * work.size)
    if work[recent].sum() > _RISE * work.groupby(weekdays).transform("mean")[recent].sum():
        groups[f"the last {recent.sum()} days, when demand was higher"] = recent
    found = []
    for name, days in groups.items() if log.by_day else ():
        shares = [demand.share(plan, days) for plan in (servers, rota) if plan is not None]
        if min(shares) < demand.probability:
            found.append(Shortfall(name, demand.needed(servers, days), *shares))
    return sorted(found, key=lambda shortfall: shortfall.within_target)


def worst_day(log: Customers, demand: Demand, plan: Array) -> list[str]:
    """Point out a day that holds most of the waiting, if that waiting is long."""
    outcome = demand.outcome(plan)
    waits = outcome.block_waits
    if not log.by_day or outcome.mean_wait <= demand.target or waits.max() <= waits.sum() / 2:
        return []
    first = demand.arrivals[demand.block_firsts[waits.argmax()]]
    day = log.when(int(log.times.searchsorted(first, "right")) - 1)
    text = f"In the replay of the advice, {waits.max() / waits.sum():.0%} of all the waiting falls"
    return [f"{text} on the day that begins at {day}. If that day was a freak, leave it out."]


def shortness(found: Findings, log: Customers, periods: Periods) -> str:
    """Say why the log is too short to trust the answer, if it is."""
    if found.arrivals < _FEWEST_CUSTOMERS:
        lack = f"{found.arrivals} customers, and needs at least {_FEWEST_CUSTOMERS}"
    elif (span := periods.elapsed[-1]) < _FEWEST_SERVICE_TIMES * found.mean_service:
        needed = duration(_FEWEST_SERVICE_TIMES * found.mean_service, found.unit)
        lack = f"{duration(span, found.unit)} of open time, and needs at least {needed}"
    elif found.periods and found.hourly and not log.by_day:
        lack = f"a changing rate, and needs at least {FEWEST_DAYS} days of {FEWEST_IN_DAY} arrivals"
    else:
        return ""
    return f"The log is too short to be sure: it has {lack}."
