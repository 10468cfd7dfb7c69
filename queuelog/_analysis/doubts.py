"""The reading of a file, tested against the log itself. While a doubt stands, no number is given.

An odd queue is possible, so a failed test is a doubt only if the reading rests on a guess, and
stating that option settles it. Otherwise it is a warning.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._record import describe_unusable
from .._wording import DAY, HOUR, SECONDS, counted, duration, figure, option
from .customers import Customers
from .on_duty import FEWEST_WAITS, Evidence
from .report import LogReport

_LEAST_LOAD = 0.001  # servers: nobody asks how to staff such a queue
_LONGEST_SERVICE = 8 * HOUR  # on average: a working day
# Servers. A smaller load is no likelier than one 60 times as large, in another unit. So a guessed
# unit is doubted below this, and wherever a rival unit would still give this much.
_IDLE_LOAD = 0.3
# Times the servers. More cannot have been in service, and more arriving work is beyond belief.
_MOST_SERVED, _MOST_OFFERED = 1.5, 10
_MARGIN = 0.2  # of the servers, or else one: the number on duty is inferred no better
_MISMATCH = 0.05  # of the customers: a replay of today with so many more late needs explaining
# Times the observed wait. Too short a service leaves servers free while customers wait, and too
# long a one lengthens the replay's waits. The margins allow for rounding and for drawn patience.
_IDLE, _LONG = 0.05, 1.25
_HANDOVERS = 0.3  # of the observed wait: the most that pauses between services usually explain
_Oddities = Iterator[tuple[str, bool]]  # each with whether a misreading is its likeliest cause


def judge(r: LogReport, log: Customers, seen: Evidence | None, read: Any) -> LogReport:
    """Add the doubts and the warnings, with those in the `attrs` of the log that was `read`."""
    doubts, assumed = [], read.get("assumed", {})
    guesses = [*r.warnings, *(seen.warnings() if seen else ())]
    crew = r.named_servers if r.servers_inferred else r.servers or r.named_servers
    load, most = (seen.load, _MOST_SERVED) if seen else (r.offered_load, _MOST_OFFERED)
    if crew and load > most * crew:
        doubts.append(
            f"The work would keep {figure(load)} servers busy, and there were only {crew}. Check "
            f"the columns and {option('unit')}, or give the true number with {option('servers')}."
        )
    sure = _borne_out(r, seen)
    standing = (*read.get("doubts", ()), *(() if sure else read.get("questions", ())))
    odd = [*_odd_units(r, log, read, "unit" in assumed and not sure), *_odd_waits(r, seen, assumed)]
    guesses += [text for text, serious in odd if not (serious and assumed)]
    grave = [text for text, serious in odd if serious and assumed]
    # They may only follow from a standing doubt; but lost rows may follow from them.
    if grave and all(option("rows") in text for text in standing):
        options = [option(name, value) for name, value in assumed.items() if name != "unit"]
        options += [f"{option('unit')} (such as seconds or minutes)"] * ("unit" in assumed)
        doubts.append(f"{' '.join(grave)} Confirm or correct the guesses: {' and '.join(options)}.")
    unusable = [describe_unusable(dict(r.unusable))] if r.unusable else []
    warnings = (*doubts, *unusable, *read.get("warnings", ()), *guesses)
    notes = (*read.get("notes", ()), *guesses, *r.notes)
    return replace(r, doubts=(*standing, *doubts), warnings=warnings, notes=notes)


def _borne_out(r: LogReport, seen: Evidence | None) -> bool:
    """Tell whether busy servers account for the log's waits, which a misreading hardly allows."""
    if not (seen and r.today and r.observed_wait) or seen.while_waiting.size < FEWEST_WAITS:
        return False
    idle, replayed = r.today.idle_wait + seen.blur, r.today.mean_wait
    return idle < _IDLE * r.observed_wait and replayed < _LONG * r.observed_wait


def _odd_units(r: LogReport, log: Customers, read: Any, guessed: bool) -> _Oddities:
    """Question the scale of the times, more strictly if their unit was `guessed`."""
    service = f"The mean service is {duration(r.mean_service, r.unit)}"
    least, most = _LEAST_LOAD, math.inf
    if log.cycle and log.cycle != read.get("unit"):
        text = f"Arrivals rise and fall every {DAY / SECONDS[log.cycle]:,.0f} units"
        remedy = f"; {option('unit')} settles that." if log.cycle == r.unit else "."
        yield f"{text}, as if in {log.cycle}{remedy}", log.cycle != r.unit
    if guessed:
        brief = log.daily and 1 < r.mean_service < 60  # such seconds are as often minutes
        least = 1 if brief else _IDLE_LOAD if r.mean_service < 60 else least
        # Beside a clock, seconds have only one smaller rival: milliseconds.
        most = _IDLE_LOAD * (1000 if log.daily and r.mean_service < HOUR else 60)
    if not least <= r.offered_load <= most:
        only = "only " if r.offered_load < least else ""
        yield f"{service}, which is work for {only}{figure(r.offered_load)} servers.", True
    elif r.unit and r.mean_service * SECONDS[r.unit] > _LONGEST_SERVICE:
        yield f"{service}, which is longer than a working day.", True


def _odd_waits(r: LogReport, seen: Evidence | None, assumed: dict) -> _Oddities:
    """Question waits that a replay of today's staffing does not give back."""
    used = dict(r.columns)
    unsure = "date" in assumed or ("arrival" in assumed and "start" not in used)
    idle = r.today.idle_wait if r.today and r.today.idle_within_target < 1 - _MISMATCH else 0
    if unsure and idle > _HANDOVERS * (r.observed_wait or 0):
        text = "Customers wait beside free servers, so arrivals may be misread."
        if "arrival" in assumed and "waited" in used:
            remedy = f"{option('start', used['arrival'])} and {option('waited', used['waited'])}"
            text += f" If {used['arrival']!r} is the start of service, give {remedy}."
        yield text, True
    observed = (r.observed_within_target or 0) - _MISMATCH
    if seen and r.today and r.today.within_target < observed and not seen.blur:
        more = max(round(_MARGIN * r.today.mean_servers), 1)
        share = seen.today(r.target_wait, more).within_target
        text = f"A replay of today's staffing puts {r.today.within_target:.0%} of those served on "
        text += f"target, and the log has {r.observed_within_target:.0%}; with "
        text += f"{counted(more, 'more server')} it gives {share:.0%}."
        yield f"{text} Replayed servers stay all hour, and serve in turn.", share < observed
