"""The search for a rota: servers by hour of the day, tested by replay."""

from typing import Any

import numpy as np

from qlib.support import Array

from .certainty import confidence
from .replay import Demand

_LEAST_SAVING = 0.05  # of staff time: a rota that saves less is not worth its trouble
_LEAST_SURE = 0.75  # on unseen days: a rota that is little better than an even bet is no use
# An hour may have a quarter, and then a half, more or fewer late customers than the target allows.
_EXCESS_STEP, _EXCESS_RANGE = 0.25, 0.5
# Times the constant number. Without a ceiling, one freak day would set an hour's staff for good.
_CEILING = 1.5
_APART = 3  # hours so far apart hardly affect each other, and are tried in one replay
_PART_CUSTOMERS, _PART_DAYS = 50_000, 5  # enough to make a rota from, in a log of many more


def find_rota(demand: Demand, servers: int, by_day: bool) -> tuple[Array | None, dict[str, Any]]:
    """Return a rota that meets the target with less staff time, and the fields of `Advice` for it.

    The search first asks each hour to meet the target. It asks for less if the rota saves too
    little, and for more if it fails over the whole log, or on days that it was not made from.
    """
    excess, tried = 0.0, set()
    while abs(excess) <= _EXCESS_RANGE and excess not in tried:
        tried.add(excess)
        share = demand.probability - excess * (1 - demand.probability)
        counts = _by_hour(demand, share, servers)
        saving = 1 - float(np.average(counts, weights=demand.periods.open_time)) / servers
        if saving < _LEAST_SAVING:
            excess += _EXCESS_STEP
            continue
        tested = by_day and demand.block_sizes.size > 1
        held_out, sure = _cross_validate(demand, counts, share, servers) if tested else (None, None)
        outcome = demand.outcome(counts)
        if demand.share(counts) >= demand.probability and (sure is None or sure >= _LEAST_SURE):
            return counts, {
                "rota": {demand.periods.labels[k]: int(counts[k]) for k in demand.used_periods},
                "rota_mean_wait": outcome.mean_wait,
                "rota_within_target": demand.share(counts),
                "rota_lost": outcome.lost,
                "rota_saving": saving,
                "rota_held_out": held_out,
                "rota_confidence": sure,
            }
        excess -= _EXCESS_STEP
    return None, {}


def _cross_validate(demand: Demand, rota: Array, share: float, servers: int) -> tuple[float, float]:
    """Serve each half of the days by the rota made from the other half.

    Return the share on target, and the confidence that the target is met, which is never put above
    that of `rota` on its own days. In a long log, two smaller parts stand in for the halves.
    """
    sizes = demand.block_sizes
    parts = max(2, min(sizes.sum() // _PART_CUSTOMERS, sizes.size // _PART_DAYS))
    part = np.random.default_rng(3).permutation(sizes.size) % parts
    rotas = (_by_hour(demand.only(np.repeat(part == k, sizes)), share, servers) for k in (0, 1))
    first, second = (demand.outcome(other).block_successes for other in rotas)
    unseen, own = np.where(part == 0, second, first), demand.outcome(rota).block_successes
    return float(unseen.sum() / sizes.sum()), min(confidence(demand, s) for s in (unseen, own))


def _by_hour(demand: Demand, probability: float, servers: int) -> Array:
    """Return servers by hour with which each hour reaches `probability`, or is at the ceiling.

    All the hours are bisected at once. One hour's backlog falls on the next, so any hour that still
    fails is then raised, and hours are lowered again where they and those just after still hold.
    """
    ceiling = int(_CEILING * servers) + 1
    used = demand.used_periods
    # In an hour with no arrivals, the last servers stay until the line is empty.
    latest = np.searchsorted(used, np.arange(24), "right") - 1

    def failing(counts: Array) -> Array:
        shares = demand.outcome(counts[latest]).period_shares[used]
        return (shares < probability) & (counts < ceiling)

    low, counts = np.zeros(used.size, dtype=int), np.full(used.size, ceiling)
    while (counts - low > 1).any():
        middle = (low + counts + 1) // 2
        short = failing(middle)
        low, counts = np.where(short, middle, low), np.where(short, counts, middle)
    while (short := failing(counts)).any():
        counts[short] += 1
    for first in range(_APART):
        while True:
            lower = (np.arange(used.size) % _APART == first) & (counts > 1)
            short = failing(np.where(lower, counts - 1, counts))
            lower &= ~np.any([np.roll(short, -k) for k in range(_APART)], axis=0)
            if not lower.any() or failing(np.where(lower, counts - 1, counts)).any():
                break
            counts[lower] -= 1
    return counts[latest]
