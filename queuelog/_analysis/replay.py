"""Serving a log's own customers again, first come first served, with other numbers on duty."""

import heapq
import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from qlib.support import Array, Progress, compiled, least

from .periods import Periods

_COMPILE_FROM = 12_000  # customers; for fewer, loading numba takes longer than it saves
_ALL = slice(None)
_compiled = cache(compiled)


def _serve(arrivals: Any, services: Any, patience: Any, changes: Any, on_duty: Any) -> Array:
    """Start each customer in turn, once fewer are in service than are on duty.

    This is the recursion of Kiefer and Wolfowitz (1955), with a number of servers that is
    ``on_duty[k]`` until the time ``changes[k]``. A server who goes off duty finishes first.
    """
    ends = [-math.inf]  # a heap: when each server is free
    now, shift, waits = -math.inf, 0, np.empty(len(arrivals))
    for k in range(len(arrivals)):
        now = max(now, arrivals[k])
        while True:
            while changes[shift] <= now or on_duty[shift] == 0:
                now, shift = max(now, changes[shift]), shift + 1
            if len(ends) < on_duty[shift] and ends[0] > now:
                heapq.heappush(ends, now)
            now = max(now, min(ends[0], changes[shift]))
            if now < changes[shift]:  # the first of them is free
                if len(ends) <= on_duty[shift]:
                    break
                heapq.heappop(ends)  # and goes off duty
        if len(patience) > 0 and now - arrivals[k] > patience[k] * (1 + 1e-9):
            waits[k] = math.inf
        else:
            heapq.heapreplace(ends, now + services[k])
            waits[k] = now - arrivals[k]
    return waits


def replay(times: Array, services: Array, patience: Array, starts: Array, on_duty: Array) -> Array:
    """Return each customer's wait, with ``on_duty[k]`` servers from the time ``starts[k]``.

    It is infinite for those who give up. Nobody does if `patience` is empty.
    """
    on_duty = np.append(on_duty[:-1], on_duty[-1] or on_duty.max())  # the last shift never ends
    inputs = (times, services, patience, np.append(starts[1:], math.inf), on_duty)
    if times.size < _COMPILE_FROM:
        return _serve(*(values.tolist() for values in inputs))
    # The arrays are all of one kind, so that numba compiles only once.
    return _compiled(_serve)(*(np.require(values, float, ["C", "W"]) for values in inputs))


def on_target(waits: Array, target: float, services: Array) -> Array:
    """Return which waits are short enough, allowing for round-off in sums of these services."""
    return waits <= target + 1e-9 * max(target, services.mean())


class Outcome(NamedTuple):
    """What one replay gave: in all, in each period, and in each block of the log."""

    mean_wait: float  # of those served
    lost: float
    period_shares: Array
    block_successes: Array
    block_waits: Array


@dataclass
class Demand:
    """Customers to replay, and the target: the share `probability` wait at most `target`."""

    arrivals: Array
    services: Array
    patience: Array
    periods: Periods
    block_starts: Array  # the times at which the blocks for resampling begin
    target: float
    probability: float
    staffed: Array  # the slots in which anybody is on duty
    progress: Progress
    closed: Array | float = 0.0  # waiting for the doors to open
    delays: Array | float = 0.0  # waiting that no server would have saved, added to the replay's
    _outcomes: dict[bytes, Outcome] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self.period = self.periods.period[self.periods.slot(self.arrivals)]
        self.used_periods = np.flatnonzero(np.bincount(self.period))
        self.block_firsts = np.unique(np.searchsorted(self.arrivals, self.block_starts))
        self.block_firsts = self.block_firsts[self.block_firsts < self.arrivals.size]
        self.block_sizes = np.diff(self.block_firsts, append=self.arrivals.size)

    def outcome(self, servers: int | Array) -> Outcome:
        """Replay with one number of servers, or with one for each period."""
        rota = np.full(len(self.periods.labels), servers, dtype=float)
        if (key := rota.tobytes()) not in self._outcomes:
            on_duty = np.where(self.staffed, rota[self.periods.period], 0)
            customers = self.arrivals + self.closed, self.services, self.patience
            waits = replay(*customers, self.periods.starts, on_duty)
            waits += self.closed + self.delays
            within, served = on_target(waits, self.target, self.services), waits < math.inf
            waits[~served] = 0
            self.progress.advance()
            self._outcomes[key] = Outcome(
                float(waits.sum() / max(np.count_nonzero(served), 1)),
                1 - np.count_nonzero(served) / waits.size,
                self.periods.mean(self.period, within),
                np.add.reduceat(within, self.block_firsts, dtype=np.int64),
                np.add.reduceat(waits, self.block_firsts),
            )
        return self._outcomes[key]

    def only(self, rows: Array) -> "Demand":
        """Return some of the customers."""
        own = {
            n: getattr(self, n) for n in ("arrivals", "services", "patience", "closed", "delays")
        }
        return replace(self, **{name: v[rows] for name, v in own.items() if np.size(v) > 1})

    def share(self, servers: int | Array, blocks: Array | slice = _ALL) -> float:
        """Return the share on target with this staffing, in the whole log or in some blocks."""
        successes = self.outcome(servers).block_successes
        return float(successes[blocks].sum() / self.block_sizes[blocks].sum())

    def needed(self, guess: float, blocks: Array | slice = _ALL) -> int | None:
        """Return the fewest constant servers that meet the target, or None if no number does."""

        def enough(servers: int) -> bool:
            return self.share(servers, blocks) >= self.probability

        at_once = self.staffed.all() and not np.any(self.closed + self.delays)  # with enough
        possible = at_once or enough(self.arrivals.size)
        return least(enough, max(round(guess), 1)) if possible else None


def fill_unknown(values: Array) -> Array:
    """Replace each NaN by one of the other values, drawn with a fixed seed."""
    unknown, filled = np.isnan(values), values.copy()
    filled[unknown] = np.random.default_rng(0).choice(values[~unknown], unknown.sum())
    return filled


def grow(times: Array, periods: Periods, growth: float) -> tuple[Array, Array | slice]:
    """Return `growth` times as many arrivals, and for each the customer whose service it takes.

    A fall drops customers at random. A rise keeps them all, and adds a Poisson stream that follows
    the log's own rate in each period.
    """
    rng, n = np.random.default_rng(1), times.size
    change = round(n * growth) - n
    if change == 0:
        return times, _ALL
    if change < 0:
        kept = np.sort(rng.permutation(n)[: max(n + change, 1)])
        return times[kept], kept
    expected = periods.expected
    elapsed = np.interp(np.sort(rng.uniform(0, expected[-1], change)), expected, periods.edges)
    arrivals = np.append(times, np.interp(elapsed, periods.elapsed, times))
    order = np.argsort(arrivals, kind="stable")
    return arrivals[order], np.append(np.arange(n), rng.integers(n, size=change))[order]
