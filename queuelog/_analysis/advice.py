"""From replays to advice: the fewest servers that meet the target, and a rota if that saves."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from qlib.support import Array, Progress

from .._wording import HOUR, SECONDS, counted, duration, option
from . import certainty
from .customers import Customers, spread_over
from .findings import Advice, Hour, Replay
from .on_duty import Evidence
from .periods import Periods
from .replay import Demand, fill_unknown, grow
from .report import LogReport
from .rota import find_rota

_IDLE_SHARE = 0.1  # of the mean wait, and of the target: less waiting by free servers is ignored


def advise(
    found: LogReport, log: Customers, periods: Periods, seen: Evidence | None, progress: Progress
) -> LogReport:
    """Add the replays and the advice to what has been measured, unless the reading is in doubt."""
    if found.doubts:
        reason = "No number of servers is given, because the file may have been misread."
        return replace(found, advice=Advice(reason=reason))
    arrivals, source = grow(log.times, periods, found.growth)
    patience = log.patience[source] if log.patience.size else log.patience
    customers = arrivals, fill_unknown(log.services)[source], patience
    wait, share = found.target_wait, found.target_probability
    staffed = seen.staffed if seen else np.ones(periods.starts.size, dtype=bool)
    closed = seen.before_opening(arrivals) if seen else 0.0
    plain = Demand(*customers, periods, log.blocks, wait, share, staffed, progress, closed)
    best, now, warnings = plain.needed(found.servers_needed * found.growth), found.servers or 0, []

    # The arrivals are replayed as recorded, unless their rounding changes the answer.
    if best and log.tied:
        spread = replace(plain, arrivals=spread_over(arrivals, log.tick))
        if (singly := spread.needed(best)) and singly != best:
            how = "singly" if log.coarse else "together"
            warnings.append(
                f"The clock moves in steps of {duration(log.tick, log.unit)}, so waits are rough. "
                f"It takes {best} servers if those who share a time came together, and {singly} if "
                f"they came singly. They seem to have come {how}."
            )
            plain, best = (spread, singly) if log.coarse else (plain, best)

    # More servers do not save the waiting beside free ones, and advice to add none must survive it.
    demand, today, caveat, hopeless = plain, found.today, "", False
    least_idle = _IDLE_SHARE * max(found.observed_wait or 0, wait)
    if seen and today and (today.idle_wait > least_idle or today.idle_within_target < share):
        delayed = replace(plain, delays=fill_unknown(seen.delays(wait))[source])
        no_more = best is not None and best <= now  # so those who seem free are not off duty
        hopeless = delayed.share(arrivals.size) < share
        hopeless |= no_more and seen.peak < now and today.idle_within_target < share
        demand = delayed if no_more and not today.by_hour else plain
        caveat = f"Servers seem free for {duration(today.idle_wait, log.unit)} of the mean wait"
        if best and not hopeless:
            caveat += f"; the answer assumes that this {'ends' if demand is plain else 'goes on'}"

    plan = None
    short = np.any(closed) or not staffed.all()
    all_hours = replace(plain, staffed=np.ones_like(staffed), closed=0.0) if short else plain
    if best is None:
        advice = _longer_hours(found, all_hours)
    elif hopeless:
        advice = Advice(
            reason="Customers wait while servers stand free, so more servers would not help.",
            certainty=f"That delay alone is too long {_goal(found)}. Find what delays the start of "
            f"service, or correct {option('servers')}.",
        )
    else:
        advice, plan = _staffing(found, demand, demand.needed(best) or best, log)
        if (fewer := all_hours.needed(best) or best) < best:
            reason = f"{advice.reason} With longer hours, {fewer} would do."
            advice = replace(advice, reason=reason, servers_all_hours=fewer)
        warnings += certainty.worst_day(log, demand, plan)
    if lack := certainty.shortness(found, log, periods):
        kept = "" if advice.servers else advice.certainty
        advice = replace(advice, too_short=True, certainty=f"{kept} {lack}".strip())

    middle = best or now or 1
    constant_now = 0 if today and today.by_hour else now
    counts = {*range(middle - 2, middle + 3), advice.servers or 0, constant_now}
    outcomes = {count: plain.outcome(count) for count in sorted(counts) if count > 0}
    return replace(
        found,
        notes=(*found.notes, *warnings),
        warnings=(*found.warnings, *warnings),
        advice=replace(advice, caveat=caveat and f"{caveat}."),
        replay=tuple(Replay(c, o.mean_wait, plain.share(c), o.lost) for c, o in outcomes.items()),
        hours=_hours(demand, plan, seen),
    )


def _goal(found: LogReport) -> str:
    wait = f"within {duration(found.target_wait, found.unit)}" if found.target_wait else "at once"
    change = f"{abs(found.growth - 1):.0%} {'more' if found.growth > 1 else 'less'}"
    growth = "" if found.growth == 1 else f", with {change} demand"
    return f"for {100 * found.target_probability:g}% of customers to start {wait}{growth}"


def _longer_hours(found: LogReport, all_hours: Demand) -> Advice:
    """Say what it takes where customers who come while nobody is on duty break the target."""
    now = found.servers or 1
    enough = all_hours.needed(now) or now
    staff = f" and {enough} servers" if enough > now else ", not more servers,"
    shares = [f"{all_hours.share(c):.0%} with {c}" for c in sorted({now, max(now, enough)})]
    reason = f"It takes longer hours{staff} {_goal(found)}."
    evidence = f"With servers on duty whenever customers come, it is {' and '.join(shares)}."
    return Advice(reason=reason, certainty=evidence, servers_all_hours=enough)


def _staffing(found: LogReport, demand: Demand, enough: int, log: Customers) -> tuple[Advice, Any]:
    """Return the advice, and its servers in each period."""
    reason, least = f"It takes {counted(enough, 'server')} {_goal(found)}.", 1
    if found.today and (observed := found.observed_within_target) is not None:
        if found.growth == 1 and observed * found.customers / found.arrivals >= demand.probability:
            unseen = found.arrivals > found.customers and found.median_patience is None
            reason = f"{reason[:-1]}, if nobody leaves." if unseen else reason
            reason = f"The target is already met. {reason}"
        elif found.growth >= 1 and observed < demand.probability and not found.today.by_hour:
            least = (found.servers or 0) + 1  # the log has tried today's number, all day
    if enough < least:
        reason = f"Try {least} servers {_goal(found)}: a replay needs only {enough}, but the log "
        reason += f"itself missed that with {least - 1}."
    servers = max(enough, least)
    confidence = certainty.confidence(demand, demand.outcome(servers).block_successes)
    # A rota by hour means little if a service or a wait outlasts the hour.
    longest = max(found.mean_service, found.target_wait) * SECONDS[found.unit or "seconds"]
    hourly = found.periods and found.hourly and demand.staffed.all() and longest <= HOUR
    rota, facts = find_rota(demand, servers, log.by_day) if hourly else (None, {})
    if rota is not None and rota.max() < least:
        rota, facts = None, {}
    sure = f"Allowing for chance, it is {_sure(confidence)} that {servers} will do overall"
    sure += f", and {_sure(c)} of the rota." if (c := facts.get("rota_confidence")) else "."
    facts["shortfalls"] = tuple(certainty.shortfalls(log, demand, servers, rota))
    advice = Advice(servers=servers, confidence=confidence, reason=reason, certainty=sure, **facts)
    return advice, np.full(len(demand.periods.labels), servers) if rota is None else rota


def _sure(confidence: float) -> str:
    return "over 99% sure" if confidence > 0.99 else f"{confidence:.0%} sure"


def _hours(demand: Demand, servers: Array | None, seen: Evidence | None) -> tuple[Hour, ...]:
    """Set each period as it was beside its replay under the advice."""
    periods = demand.periods
    # An hour that the log only just touches must not make a rush of its few customers.
    usual = np.median(periods.open_time[periods.open_time > 0])
    work = np.bincount(demand.period, demand.services, len(periods.labels))
    columns = {"offered_load": work / np.maximum(periods.open_time, usual / 2)}
    if seen:
        slot = periods.slot(seen.arrivals)
        period = periods.period[slot]
        columns["on_duty"] = periods.mean(period, seen.on_duty[slot])
        columns["observed_wait"] = periods.mean(period, seen.waits)
        columns["observed_within_target"] = periods.mean(period, seen.waits <= demand.target)
    if servers is not None:
        staffed = np.isin(range(servers.size), periods.period[demand.staffed])
        columns["servers"] = np.where(staffed, servers, 0)
        columns["within_target"] = demand.outcome(servers).period_shares
    rows = pd.DataFrame(columns, periods.labels, dtype=object).iloc[demand.used_periods]
    return tuple(Hour(start, **row.dropna()) for start, row in rows.iterrows())
