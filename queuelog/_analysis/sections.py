"""The words and tables of a report, in the order of reading, with no layout."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import NamedTuple

from .._wording import PARTS, counted, date_words, duration, figure, option, rate, readable_unit
from .findings import Advice, Findings

_NEAR = 0.15  # of the customers: if today's replay is further out, its staffing is not quoted
_PARTS = PARTS | {"gave_up": "the wait of those who gave up", "served": "who was served"}
_MARKS = {True: "holds", False: "not met", None: "unknown"}


class Section(NamedTuple):
    """A table of figures if it has a `head`, and otherwise pairs of a label and a text."""

    title: str
    rows: Sequence[Sequence[str]]
    head: Sequence[str] = ()  # each heading has two lines
    note: str = ""


def opening(r: Findings) -> list[str]:
    """Return the answer, and then what happened, where it falls short, and how sure it is."""
    if r.advice is None or r.doubts:
        return [r.advice.reason, *r.doubts] if r.advice else []
    past, plan = f"{_past(r)} {r.advice.caveat}", f"{_misses(r, r.advice)} {_rota(r, r.advice)}"
    return list(filter(None, (r.advice.reason, past.strip(), plan.strip(), r.advice.certainty)))


def _percent(r: Findings, share: float) -> str:
    """Round a share to whole percents, but never up to a target that it misses."""
    return (
        f"{min(share, r.target_probability - 0.01) if share < r.target_probability else share:.0%}"
    )


def _past(r: Findings) -> str:
    named = f" The log names {counted(r.named_servers, 'server')}." if r.named_servers else ""
    if not r.today or r.observed_wait is None or r.observed_within_target is None:
        return f"No waits were read, so today's service is unknown.{named}"
    staff = f" with {counted(r.servers or 0, 'server')},"
    if r.today.by_hour:
        near = abs(r.today.within_target - r.observed_within_target) <= _NEAR
        staff = f" with {r.today.mean_servers:.1f} at work on average," if near else ""
    left = f" {r.arrivals - r.customers:,} left unserved." if r.arrivals > r.customers else ""
    share = f"{_percent(r, r.observed_within_target * r.customers / r.arrivals)} started in time"
    wait = f"the mean wait was {duration(r.observed_wait, r.unit)}"
    return f"In the log,{staff} {share} and {wait}.{left}{named}"


def _misses(r: Findings, advice: Advice) -> str:
    """Name the worst weekday, and the last days, if the advised servers miss the target there."""
    missed = [s for s in advice.shortfalls if s.within_target < r.target_probability]
    named = [s for s in missed if s is missed[0] or s.days.startswith("the last")]
    texts = [
        f"On {s.days}, {advice.servers} would give only {_percent(r, s.within_target)}; "
        f"it takes {s.servers or 'longer hours'}."
        for s in named
    ]
    others = [s.days for s in missed if s not in named]
    return " ".join([*texts, f"Also short: {', '.join(others)}."] if others else texts)


def _rota(r: Findings, advice: Advice) -> str:
    if not (advice.rota and advice.servers and advice.rota_saving):
        return ""
    counts, worst = advice.rota.values(), min(hour.within_target or 0 for hour in r.hours)
    text = f"A rota of {min(counts)} to {max(counts)} by hour also meets the target, with "
    miss = f" ({_percent(r, worst)} in its worst hour)" if worst < r.target_probability else ""
    return f"{text}{advice.servers * (1 - advice.rota_saving):.1f} on average{miss}."


def sections(r: Findings) -> list[Section]:
    """Return what follows the opening: first what a manager needs, and the methods last."""
    settled = option("unit") in " ".join(r.doubts)  # so it need not be asked for again
    texts = [t for t in r.warnings if t not in r.doubts and not (settled and option("unit") in t)]
    checks = Section("Check these", [("-", text) for text in texts])
    answers = [] if r.doubts else [_replays, _shortfalls, _hours, _model, _measured]
    return [part for part in (_reading(r), checks, *(of(r) for of in answers)) if part.rows]


def _reading(r: Findings) -> Section:
    span = f"{r.arrivals:,} customers"
    if r.first_arrival and r.last_arrival:
        days = (date_words(dt.datetime.fromisoformat(t)) for t in (r.first_arrival, r.last_arrival))
        span += ", " + " to ".join(dict.fromkeys(days))
    rows, units = [("File", f"{r.file or 'a table'}: {span}")], dict(r.units)
    for role, heading in r.columns:
        unit = f" ({units[heading]})" if heading in units else ""
        rows.append((repr(heading[:30]), _PARTS.get(role, f"the {role}") + unit))
    unused = [("Not used", ", ".join(map(repr, r.unused)) or "none")] if r.file else []
    notes = [("Note", note) for note in r.notes if note not in r.warnings]
    return Section("How the log was read", rows + unused + notes)


def _wait_scale(r: Findings) -> tuple[float, str]:
    """Return the factor that puts waits in a readable unit, and that unit."""
    return readable_unit(max(r.target_wait, r.observed_wait or 0) or r.mean_service, r.unit)


def period_name(r: Findings) -> str:
    """Say what the rows of a table by period are."""
    hours = "hours elapsed, in each 24 from time 0" if r.elapsed else "hour of the day"
    return hours if r.hourly else "time since opening"


def period_labels(r: Findings) -> list[str]:
    """Return the start of each period, with a plus sign if it only looks like a time of day."""
    return [f"+{hour.start}" if r.elapsed else hour.start for hour in r.hours]


def _share(value: float | None) -> str:
    return "-" if value is None else f"{value:.1%}"


def _time(r: Findings, value: float | None) -> str:
    """Write a time for a table, in the one unit that its heading gives."""
    scale = _wait_scale(r)[0]
    decimals = max(2 - math.floor(math.log10(r.mean_service * scale / 3)), 1)
    return "-" if value is None else f"{value * scale:,.{decimals}f}"


def _replays(r: Findings) -> Section:
    rows: list[tuple[str, float | None, float | None, float | None]] = []
    patience, advice = r.median_patience, r.advice or Advice(reason="")
    if r.today:  # these two shares are of those served, and the table's are of all replayed
        lost = 0 if patience is None else 1 - r.customers / r.arrivals
        observed, today = (r.observed_within_target or 0) * (1 - lost), r.today
        replayed = today.within_target * (1 - today.lost)
        rows.append(("Observed", r.observed_wait, observed, lost))
        rows.append(("Replay of today", today.mean_wait, replayed, today.lost))
    for row in r.replay:
        name = counted(row.servers, "server") + (" (advised)" * (row.servers == advice.servers))
        rows.append((name, row.mean_wait, row.within_target, row.lost))
    if advice.rota:
        outcome = advice.rota_mean_wait, advice.rota_within_target, advice.rota_lost
        rows.append(("The rota", *outcome))
    if advice.rota_held_out:
        rows.append(("A rota made from other days", None, advice.rota_held_out, None))
    note = "The log's own customers were served again, in order of arrival."
    if patience is not None:
        note += f" Half of them would give up within {duration(patience, r.unit)}, to judge by the"
        note += " log's waits, and whoever gives up misses the target."
    elif r.arrivals > r.customers:
        note += " Those who left unserved are served too, in every replay but today's, since the"
        note += " log does not show their patience. If some would still give up, fewer may do."
    if r.growth != 1:
        note += f" Except in today's rows, there are {r.growth:g} times as many customers."
    note += f" {option('wait')} and {option('probability')} set the target."
    head = ["\nstaffing", f"mean wait\n({_wait_scale(r)[1]})", "\non target"]
    head += [] if patience is None else ["\ngive up"]
    cells = [(name, _time(r, w), _share(s), _share(lost))[: len(head)] for name, w, s, lost in rows]
    return Section("Replay", cells, head, note)


def _shortfalls(r: Findings) -> Section:
    rows = [
        (s.days, _share(s.within_target), _share(s.rota_within_target), str(s.servers or "-"))
        for s in (r.advice.shortfalls if r.advice else ())
    ]
    head = ("\ndays", "on target\nas advised", "on target\nby a rota", "servers\nneeded")
    return Section("Days that miss the target", rows, head, "A small miss may be chance.")


def _hours(r: Findings) -> Section:
    hours, model = r.hours, {period.start: period.servers_needed for period in r.periods}
    columns = {"\nfrom": period_labels(r)}
    columns["offered\nload"] = [f"{h.offered_load:.2f}" for h in hours]
    note = "The offered load is the number of servers that the arriving work would keep busy."
    note += "" if r.unit else f" Give {option('unit')} for hours, and a rota if one would save."
    if r.today:
        columns["servers\ntoday"] = [f"{h.on_duty:.1f}" if h.on_duty else "-" for h in hours]
        columns["wait\ntoday"] = [_time(r, h.observed_wait) for h in hours]
        columns["on target\ntoday"] = [_share(h.observed_within_target) for h in hours]
        note += f" Today's figures are of those served; the wait is in {_wait_scale(r)[1]}."
    if r.advice and r.advice.servers:
        columns["servers\nadvised"] = [str(h.servers) for h in hours]
        columns["on target\nin replay"] = [_share(h.within_target) for h in hours]
    if model and r.growth == 1:
        columns["servers\nby model"] = [str(model.get(h.start, "-")) for h in hours]
    # Where the rate is steady and the staffing too, the rows would differ only by chance.
    varies = r.periods or (r.today and r.today.by_hour)
    rows = list(zip(*columns.values(), strict=True)) if varies else []
    return Section(f"By {period_name(r)}", rows, list(columns), note)


def _with_interval(r: Findings, value: float, interval: tuple[float, float] | None) -> str:
    text = f"mean {_time(r, value)} {_wait_scale(r)[1]}"
    if interval and interval[0] < interval[1]:
        text += f" (95% interval {_time(r, interval[0])} to {_time(r, interval[1])})"
    return text


def _model(r: Findings) -> Section:
    steady, staff = " at the average rate" if r.periods else "", counted(r.servers or 0, "server")
    if r.predicted_wait is not None:
        wait = _with_interval(r, r.predicted_wait, r.predicted_interval)
        predicted = f"{wait} with {staff}{steady}; {r.predicted_within_target:.0%} on target"
    elif r.servers:
        predicted = f"none: work arrives faster than {staff} can do it"
    else:
        predicted = f"give the number of servers with {option('servers')}"
    needed = f"{r.servers_needed}{steady}"
    if r.periods:
        needed += f"; up to {r.peak_servers_needed} by {period_name(r)}"
    rows = [("Predicted wait", predicted), ("Servers needed", needed), ("Verdict", r.verdict)]
    rows += [(_MARKS[check.holds], check.message) for check in r.checks]
    return Section("Second opinion: a steady-state model, and what it assumes", rows)


def _measured(r: Findings) -> Section:
    arrivals = f"{r.arrivals:,}, at {rate(r.arrival_rate, r.unit)}"
    if r.closures:
        arrivals += f" while open ({counted(r.closures, 'long gap')} left out as closed)"
    load = f"work for {figure(r.offered_load)} servers"
    if r.rho is not None:
        source = " (inferred from the log)" if r.servers_inferred else ""
        state = "overloaded at" if r.predicted_wait is None else "utilisation"
        load += f"; with {r.servers}{source}, {state} {r.rho:.0%}"
    rows = [("Arrivals", arrivals), ("Offered load", load)]
    if r.observed_wait is not None:
        rows.append(("Wait", _with_interval(r, r.observed_wait, r.observed_interval)))
    rows += [
        ("Between arrivals", f"mean {duration(r.mean_interarrival, r.unit)}, SCV {r.ca2:.2f}"),
        ("Service", f"mean {duration(r.mean_service, r.unit)}, SCV {r.cs2:.2f}"),
        ("Model", f"{r.method}, with an SCV of {r.model_ca2:.2f} between arrivals"),
    ]
    return Section("Measurements and methods", rows)
