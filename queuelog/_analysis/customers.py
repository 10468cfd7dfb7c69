"""The customers of a log as arrays, with their patience, whatever kind of clock it has."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from qlib.support import Array, checks

from .._record import describe_unusable
from .._wording import DAY, HOUR, LONGEST_LOG, SECONDS, counted, option

FEWEST_TESTED = 50  # with fewer values, no pattern can be told from chance
FEWEST_DAYS, FEWEST_IN_DAY = 5, 10  # to resample the days, and to give one a rate of its own
_BLOCKS = 10  # equal parts, which are resampled where there are too few days
_FEWEST_LEFT = 10  # customers who gave up: fewer say too little about the others
_MANY_TIES = 0.05  # of the gaps: fewer ties hardly change a wait
# A daily cycle must swing the rate by a fifth, be four times the cycles beside it, and be so strong
# that a Poisson stream shows it by a chance of exp(-20).
_LEAST_CYCLE, _ABOVE_NEIGHBOURS, _ABOVE_CHANCE = 0.1, 4, 20


@dataclass(frozen=True)
class Customers:
    """Arrival times in order, with service times and waits (NaN if unknown), all in `unit`.

    `clock` is the local time in seconds, where the unit is known. It has a true midnight only if
    `daily`, and counts from 1970 if also `dated`; otherwise it counts from the log's own zero.
    """

    times: Array
    services: Array
    waits: Array
    patience: Array  # empty unless the log shows how long those who gave up had waited
    unit: str | None
    clock: Array | None
    tick: float  # the step to which the times are rounded, or 0
    daily: bool
    dated: bool
    cycle: str | None  # the unit that bare numbers seem to have, by their daily rise and fall

    @property
    def gaps(self) -> Array:
        """The times between arrivals."""
        return np.diff(self.times)

    def timestamp(self, k: int) -> dt.datetime | None:
        """Return the local date and time of an arrival, if the log has dates."""
        if self.clock is None or not self.dated:
            return None
        return dt.datetime(1970, 1, 1) + dt.timedelta(seconds=self.clock[k])

    def when(self, k: int) -> str:
        """Say when an arrival came, so that it can be found in the file."""
        if stamp := self.timestamp(k):
            return f"{stamp.day} {stamp:%B %H:%M}"
        if self.clock is None or not self.daily:
            return f"time {self.times[k]:,.10g}"
        return "{:02.0f}:{:02.0f}".format(*divmod(self.clock[k] % DAY // 60, 60))

    @cached_property
    def night(self) -> tuple[float, float]:
        """The middle and the length, in seconds, of the longest time of day with no arrival."""
        of_day = np.zeros(1) if self.clock is None else np.sort(self.clock % DAY)
        empty = np.diff(of_day, append=of_day[0] + DAY)
        middle = of_day[empty.argmax()] + empty.max() / 2
        return (middle, empty.max()) if empty.max() > HOUR / 4 else (0, 0)  # or else midnight

    @cached_property
    def new_day(self) -> Array:
        """Which gaps run into another day. Days change in the `night`, so no shift is cut."""
        clock = np.zeros(self.times.size) if self.clock is None else self.clock
        return np.diff(np.floor((clock - self.night[0]) / DAY)) > 0

    @cached_property
    def by_day(self) -> bool:
        """Whether the log has enough days, and busy enough ones, to resample them."""
        return bool(FEWEST_DAYS <= 1 + self.new_day.sum() <= self.times.size / FEWEST_IN_DAY)

    @property
    def blocks(self) -> Array:
        """The times at which the blocks for resampling begin: days, or else equal parts."""
        if self.by_day:
            return self.times[np.append(True, self.new_day)]
        return self.times[np.arange(_BLOCKS) * self.times.size // _BLOCKS]

    @cached_property
    def tied(self) -> bool:
        """Whether the clock moves in steps, and many arrivals share a time."""
        many = self.times.size >= FEWEST_TESTED and np.mean(self.gaps == 0) >= _MANY_TIES
        return bool(self.tick and many)

    @cached_property
    def coarse(self) -> bool:
        """Whether those ties come from rounding.

        A Poisson stream, once rounded, fills the next step at least as often as it makes a tie.
        Customers who come in groups make ties, and leave the next step empty.
        """
        gaps = self.gaps
        adjacent = np.mean(gaps[gaps > 0] < 1.5 * self.tick)
        return self.tied and bool(adjacent >= np.mean(gaps == 0) / 2)

    @cached_property
    def smooth(self) -> "Customers":
        """The same customers; if they are `tied`, each comes at a random moment within its step."""
        times = spread_over(self.times, self.tick) if self.tied else self.times
        if self.clock is None or self.unit is None or not self.tied:
            return replace(self, times=times)
        clock = self.clock + (times - self.times) * SECONDS[self.unit]
        return replace(self, times=times, clock=clock)


def spread_over(times: Array, tick: float) -> Array:
    """Move each time later by a random part of `tick`, with a fixed seed."""
    return np.sort(times + tick * np.random.default_rng(0).random(times.size))


def from_table(log: pd.DataFrame, stated: str | None) -> Customers:
    """Check a table with the columns of `read_log`."""
    for name in ("arrival", "service"):
        if list(log.columns).count(name) != 1:
            raise ValueError(f"log needs one column {name!r}; it has {list(log.columns)}")
    if len(log) < 3:
        lost = f" {describe_unusable(rows)}" if (rows := log.attrs.get("unusable")) else ""
        raise ValueError(f"the log has {counted(len(log), 'usable row')}, and needs three.{lost}")
    if log["arrival"].isna().any():
        raise ValueError("log['arrival'] has missing values; drop those rows first")
    log = log.sort_values("arrival", kind="stable")
    arrival = log["arrival"]
    unit = log.attrs.get("unit") or stated  # `read_log` has already applied a stated unit
    daily, dated = arrival.dtype.kind in "mM", arrival.dtype.kind == "M"
    cycle = None
    if daily:
        unit = unit or "seconds"
        wall = arrival.dt.tz_localize(None) - pd.Timestamp(0) if dated else arrival
        times = (arrival - arrival.iloc[0]).dt.total_seconds().to_numpy() / SECONDS[unit]
        clock = wall.dt.total_seconds().to_numpy()
        tick = next((step for step in (60, 1) if not (clock % step).any()), 0) / SECONDS[unit]
    else:
        times = checks.array("log['arrival']", arrival.to_numpy())
        if not unit or "unit" in log.attrs.get("assumed", ()):
            cycle = _unit_by_daily_cycle(times)
            unit = unit or cycle
        plausible = unit and np.ptp(times) * SECONDS[unit] < LONGEST_LOG
        clock = times * SECONDS[unit] if unit and plausible else None
        tick = 0.0 if (times % 1).any() else 1.0
    services, waits, left = (_durations(log, name, unit) for name in ("service", "wait", "gave_up"))
    if not np.nansum(services):
        raise ValueError(f"no service takes any time; check {option('service')}")
    patience = draw_patience(waits, left)
    return Customers(times, services, waits, patience, unit, clock, tick, daily, dated, cycle)


def _unit_by_daily_cycle(times: Array) -> str | None:
    """Return the unit in which the periodogram of the arrivals has a peak at one cycle a day."""
    chance = np.sqrt(_ABOVE_CHANCE / times.size)
    for unit in ("seconds", "minutes", "hours"):
        days = (times - times[0]) * SECONDS[unit] / DAY
        if 2 < days[-1] < times.size / 24:  # two cycles, and an arrival an hour
            cycles = 1 + np.array([0, -1, 1]) / np.ceil(days[-1])
            daily, *beside = (abs(np.exp(2j * np.pi * cycle * days).mean()) for cycle in cycles)
            if daily > max(_LEAST_CYCLE, _ABOVE_NEIGHBOURS * max(beside), chance):
                return unit
    return None


def _durations(log: pd.DataFrame, name: str, unit: str | None) -> Array:
    values = log[name] if name in log else pd.Series(np.nan, index=log.index)
    if values.dtype.kind == "m":
        values = values.dt.total_seconds() / SECONDS[unit or "seconds"]
    checks.non_negative_array(f"log[{name!r}]", values.dropna().to_numpy())
    return values.to_numpy(dtype=float, na_value=np.nan)


def draw_patience(waits: Array, left_after: Array) -> Array:
    """Return a patience for each customer, or an empty array if the log does not show it.

    Those who gave up showed theirs. Whoever was served showed only that it exceeds the wait, and
    gets one drawn on that condition from the estimate of Kaplan and Meier (1958), which uses both
    kinds. Past the longest wait, customers give up at the log's average rate.
    """
    left = ~np.isnan(left_after)
    # If most who left have no time, the few who have one would make everybody seem patient.
    enough = left.sum() >= max(_FEWEST_LEFT, np.isnan(waits).sum() / 2)
    if not (enough and left_after[left].any()) or np.isnan(waits[~left]).all():
        return np.empty(0)
    from scipy import stats  # slow to load, and most logs do without

    waited = np.where(left, left_after, waits)
    known = ~np.isnan(waited)
    staying = stats.ecdf(stats.CensoredData.right_censored(waited[known], ~left[known])).sf
    some = staying.probabilities > 0
    times, hazard = staying.quantiles[some], -np.log(staying.probabilities[some])
    # A customer gives up once the cumulative hazard has grown by a unit exponential.
    limit = np.where(known, np.interp(waited, times, hazard), 0)
    limit += np.random.default_rng(4).exponential(size=waited.size)
    beyond = np.maximum(limit - hazard[-1], 0) * waited[known].sum() / left.sum()
    drawn = times.take(hazard.searchsorted(limit), mode="clip") + beyond
    return np.where(left, left_after, drawn)
