"""What the starts and ends of service show: how many were on duty, and when some stood free."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from qlib.support import Array

from .._wording import counted, option
from .customers import Customers
from .findings import Today
from .periods import Periods
from .replay import fill_unknown, on_target, replay

_SHORTEST_WAIT = 0.1  # of the median service: a shorter wait may be a hand-over or rounding
_QUICKEST = 0.1  # of the customers: even a busy place serves so many without a line
FEWEST_WAITS = 10  # to speak of what is usual
_USUALLY, _RARELY = 0.8, 0.05  # shares that allow for hand-overs and for rounded times
_BEST_PLACED = 0.25  # of the customers: enough of them to measure a delay, and few were in a rush
_OVERLAP = 0.02, 0.5  # servers: the least and the most of the load that is put down to rounding
_PART = 100_000  # customers handled at once, to save memory


class Evidence:
    """The customers whose wait and service are both known, and the servers on duty for them."""

    def __init__(self, log: Customers, known: Array, periods: Periods, stated: int | None) -> None:
        self._log, self._stated, self.periods = log, stated, periods
        self._rows = rows = slice(None) if known.all() else known
        self.waits, self.services = log.waits[rows], log.services[rows]
        # Where services are timed more finely than arrivals, every start may be out by one step.
        finer = log.coarse and (np.round(self.services / log.tick, 6) % 1).any()
        self.blur = log.tick if finer else 0.0
        self.arrivals = (log.smooth if finer else log).times[rows]
        starts = self.arrivals + self.waits
        self._starts, self._ends = np.sort(starts), np.sort(starts + self.services)
        self.staffed = self._staffed_slots()
        # Each day's first arrival and first start, if nobody was in service between them.
        firsts = np.flatnonzero(np.diff(np.cumsum(np.append(0, log.new_day))[rows], prepend=-1))
        came, began = self.arrivals[firsts], np.minimum.reduceat(starts, firsts)
        shut = (self.busy(came) == 0) & (self.arrivals.searchsorted(began) > firsts + 1)
        self._doors = (came[shut], began[shut]) if shut.sum() > firsts.size / 2 >= 1 else None
        closed = self.before_opening(self.arrivals)
        # Counting in the middle of a service or a wait keeps clear of hand-overs.
        self._while_served = self.busy(starts + self.services / 2).astype(np.int32)
        self.peak = max(int(self._while_served.max()), 1)
        # A wait that nearly everybody has is no sign that the servers were all busy.
        least = np.quantile(self.waits, _QUICKEST) + _SHORTEST_WAIT * np.median(self.services)
        in_line = (starts - (self.waits - closed) / 2)[self.waits - closed > least]
        self._in_line = in_line[self.staffed[periods.slot(in_line)]]
        self.while_waiting = self.busy(self._in_line)
        nobody = np.maximum(self._starts[1:] - self._ends[:-1], 0).sum()
        working = self._ends[-1] - self._starts[0] - nobody
        self.load = float(self.services.sum() / working) if working > 0 else 1  # while any is busy
        # The usual number in service while somebody waited, and never below the load.
        usual = round(np.median(self.while_waiting)) if self.while_waiting.size else self.peak
        # Rounding makes services overlap, which adds to the load.
        overlap = np.clip(log.tick / np.median(self.services).clip(1e-300), *_OVERLAP)
        usual = max(usual, min(math.ceil(self.load - overlap), self.peak))
        self.servers = stated or usual
        varies = self.often_other_than(usual) or self.often_above(usual)
        self._changes = self.peak > 1 and varies and not finer
        # Shifts show as a number in service that changes, and that is the full number at times.
        self._shifts = periods.hourly and self.peak >= self.servers and self._changes
        self._at_work = self.staffed * (self._by_slot() if self._shifts else self.servers)
        self.on_duty = np.where(self.staffed, stated or self._at_work, 0)  # in each slot
        parts = (slice(first, first + _PART) for first in range(0, self.arrivals.size, _PART))
        self._idle = np.concatenate([self._idle_waits(part) for part in parts])

    def _staffed_slots(self) -> Array:
        """Return False for hours of the day, and days of the week, when nobody was on duty.

        In those, hardly any service starts, though customers are left waiting with none in service.
        """
        periods, staffed = self.periods, np.ones(self.periods.starts.size, dtype=bool)
        ends = np.append(periods.starts[1:] - 1e-6 * self.services.mean(), np.inf)  # for round-off
        came, began = self.arrivals.searchsorted(ends), self._starts.searchsorted(ends)
        arrived, idle = np.diff(came, prepend=0), (came > began) & (self.busy(ends) == 0)
        evidence = np.diff(began, prepend=0) - _RARELY * arrived, idle
        for group in (periods.period, np.cumsum(periods.period == 0) % 7):
            starts, unattended = (np.bincount(group, counts) for counts in evidence)
            staffed &= ((starts > 0) | (unattended == 0))[group]
        usual = periods.hourly and arrived[~staffed].sum() >= FEWEST_WAITS
        return staffed if usual else np.ones_like(staffed)

    def before_opening(self, times: Array) -> Array | float:
        """Return the waits for the day's first service, if a line usually forms before it."""
        if self._doors is None:
            return 0.0
        came, began = self._doors
        waits = np.maximum(began[came[1:].searchsorted(times, "right")] - times, 0)
        return waits * (times >= came[0])

    def busy(self, times: Array) -> Array:
        """Return how many were in service at each time."""
        return self._starts.searchsorted(times, "right") - self._ends.searchsorted(times, "right")

    def often_other_than(self, servers: int) -> bool:
        """Tell whether customers often waited with some other number in service."""
        busy = self.while_waiting
        return bool(busy.size >= FEWEST_WAITS and np.mean(busy == servers) < _USUALLY)

    def often_above(self, servers: int) -> bool:
        """Tell whether more were in service than a stray overlap would explain."""
        return bool(np.mean(self._while_served > servers) > _RARELY)

    def delays(self, target: float) -> Array:
        """Return the wait of each customer that more staff would not save, or NaN if unknown."""
        # A line adds up the hand-overs of all who are ahead, and a server who seems free may be off
        # duty. More staff would mend both. So only those who came when the most were free count.
        present = np.arange(self._idle.size) - self._ends.searchsorted(self.arrivals, "right")
        spare = self._at_work[self.periods.slot(self.arrivals)] - present
        best = spare >= min(max(np.quantile(spare, 1 - _BEST_PLACED), 1), spare.max())
        delays, idle = np.full(self._log.times.size, np.nan), np.where(best, self._idle, np.nan)
        rounded = idle <= self._log.tick  # 15 s shows as 0 or 60 s, on a clock in minutes
        if rounded.any() and idle[rounded].mean() <= target:
            idle[rounded] = idle[rounded].mean()
        delays[self._rows] = idle
        return delays

    def today(self, target: float, more: int = 0) -> Today:
        """Replay the log at its own staffing, with those who gave up if their patience is known."""
        log, on_duty = self._log, self.on_duty + more * self.staffed
        times, services = self.arrivals, self.services
        if log.patience.size:
            times, services = log.times, fill_unknown(log.services)
        closed = self.before_opening(times)
        waits = (
            replay(times + closed, services, log.patience, self.periods.starts, on_duty) + closed
        )
        served = waits[waits < math.inf] if waits.min() < math.inf else np.zeros(1)
        return Today(
            by_hour=self._shifts and not self._stated,
            mean_servers=float(np.average(on_duty, weights=np.diff(self.periods.edges))),
            mean_wait=float(served.mean()),
            within_target=float(on_target(served, target, self.services).mean()),
            lost=float(np.isinf(waits).mean()),
            idle_wait=float(self._idle.mean()),
            idle_within_target=float(on_target(self._idle, target, self.services).mean()),
        )

    def warnings(self) -> Iterator[str]:
        """Say where the log does not settle the number of servers."""
        if early := int(np.sum(~self.staffed[self.periods.slot(self.arrivals)])):
            text = f"{counted(early, 'customer')} came in hours or on days when no service starts."
            yield f"{text} The replays have nobody on duty then."
        if self._changes:
            how = f"taken as {self.servers} throughout, as stated" if self._stated else "inferred"
            text = f"The number at work seems to change, up to {self.peak}, and was {how}."
            yield f"{text} The advice counts only those who are free to serve."
        elif not self._stated and self.while_waiting.size < FEWEST_WAITS:
            text = f"So few customers waited that there may have been over {self.servers} on duty"
            yield f"{text}; {option('servers')} gives the true number."

    def _by_slot(self) -> Array:
        """Return the number on duty in each slot, as `servers` is found for the whole log.

        A slot in which nobody waited gets the usual number for its period, or more if more served.
        """
        periods, slots = self.periods, range(self.periods.starts.size)
        slot = periods.slot(self.arrivals + self.waits + self.services / 2)
        waited = pd.Series(self.while_waiting).groupby(periods.slot(self._in_line)).median()
        served = pd.Series(self._while_served).groupby(slot).max()
        waited, served = waited.reindex(slots), served.reindex(slots)
        usual = waited.groupby(periods.period).transform("median")
        found = waited.fillna(np.fmax(served, usual.where(served.notna()))).ffill().bfill()
        work = np.bincount(slot, self.services, len(slots))
        load = work / np.diff(periods.starts, append=np.inf).clip(1e-300)
        return np.maximum(found.to_numpy(), np.clip(load, 1, served.fillna(1).to_numpy())).round()

    def _idle_waits(self, part: slice) -> Array:
        """Return how long each customer waited while fewer were in service than on duty."""
        came, began = self.arrivals[part], self.arrivals[part] + self.waits[part]
        came = came + self.before_opening(came)
        span = [came.min(), began.max()]
        changes = self._starts, self._ends, self.periods.starts
        events = [times[slice(*times.searchsorted(span))] for times in changes]
        times = np.sort(np.concatenate([span, *events]), kind="stable")
        free = self.busy(times) < self.on_duty[self.periods.slot(times)]
        total = np.append(0, np.cumsum(np.where(free[:-1], np.diff(times), 0)))
        idle = np.interp(began, times, total) - np.interp(came, times, total)
        real = idle > self.blur + 1e-9 * self.services.mean()
        return np.where(real, np.minimum(idle, self.waits[part]), 0)
