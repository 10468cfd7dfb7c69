"""Rows that need a second look: those with no service, and those that seem to be slips."""

import re

import numpy as np
import pandas as pd

from qlib.support import Array

from .._record import Record
from .._wording import counted, option
from .cells import Kind, tidy
from .headings import GAVE_UP, is_vague
from .table import Table

_NEARLY_ALL = 0.9  # of the rows with one outcome
_FEW = 2  # so many zeros or copies are no pattern
_ZERO_SHARE = 0.02  # a coarse clock may round this share of the service times to zero
_SPIKE = 3  # times the count of the commonest other service time
_OUTLIER = 20  # times the sixth longest duration: far beyond the tail of any usual law
_FEWEST_VALUES, _FEWEST_GAPS = 30, 10  # to judge a tail, and to judge an order
_OVERLOAD = 3  # servers' worth of work, which gaps always seem to bring when read as moments
_SKEW = 0.3  # the median gap is under this share of the longest; the median moment is near half
_MOST_LOST, _FEW_LOST = 0.2, 10  # of the rows, and rows: losing more leaves too little of the load
_PASSING = 0.25  # of the customers: fewer find a free counter while others wait at theirs
_MOST_COPIES = 0.02  # of the rows: fewer hardly change the load
_COPY_SHARE = 0.8  # of the tied arrivals, whose service times are tied too


def who_was_served(name: str, cells: list[str], none: Array, rule: str, record: Record) -> Array:
    """Return the rows that `rule` marks, as in 'outcome=done,sold', or else guess them.

    An outcome means 'not served' if nearly all of its rows have `none` of the service.
    """
    codes, texts = pd.factorize(np.array(cells, dtype=object))
    values, wanted = np.array([tidy(text)[:80] for text in texts]), rule.partition("=")[2]
    if rule:
        marks = [tidy(value).lower() for value in [wanted, *wanted.split(",")]]
        if not (served := np.isin(np.char.lower(values), marks)).any():
            found = f"{name!r}, which holds values such as {values[:8].tolist()}"
            raise ValueError(f"no row has {wanted!r} under {found}; check {option('served')}")
        return served[codes]
    served = np.bincount(codes, none) < _NEARLY_ALL * np.bincount(codes)
    used = np.bincount(codes, record.usable) > 0
    no = "no?|false|0" if re.search("(?i)answered|served|finished", name) else "not served"
    flags = "y|yes|true|1" if GAVE_UP.match(name) else no
    lost = np.array([bool(GAVE_UP.match(v) or re.fullmatch(flags, v.lower())) for v in values])
    remedy = option("served", f"{name}={','.join(values[used & served & ~lost][:8])}")
    if (used & served & lost).any():
        record.doubts.append(
            f"{name!r} seems to mark customers who gave up, yet they have service times. "
            f"{remedy} says who was served, and {option('ignore', name)} that all were."
        )
    elif used.sum() > 1:
        but = "".join(f" but {value!r}" for value in [", ".join(values[used & ~served])] if value)
        record.guesses.append(f"Every {name!r}{but} was taken as served; {remedy} confirms that.")
    return served[codes]


def zeros_stand_out(service: Array) -> Array:
    """Return the services of no length, if there are far more than rounding would give."""
    if not (zeros := service == 0).any():  # spares a long log the sorting below
        return zeros
    commonest = np.unique(service[service > 0], return_counts=True)[1]
    return zeros & (zeros.sum() > max(_SPIKE * commonest.max(initial=1), _ZERO_SHARE * zeros.size))


def warn_of_durations(record: Record, service: Array, wait: Array, marked: bool) -> None:
    """Point out absent, zero and outlying durations. `marked`: the log says who was served."""
    if left := record.where(np.isnan(service)):
        record.warnings.append(f"{counted(len(left), 'customer')} had no service ({left}).")
    values = service[record.usable & ~np.isnan(service)]
    zeros = record.where(service == 0)
    if len(zeros) > max(_FEW, _ZERO_SHARE * values.size) and not marked:
        text = f"The service time is zero in {counted(len(zeros), 'row')} ({zeros})."
        record.warnings.append(f"{text} If they gave up, empty those cells.")
    for name, durations in (("service time", service), ("wait", wait)):
        known = durations[record.usable & ~np.isnan(durations)]
        sixth = np.partition(known, -6)[-6] if known.size >= _FEWEST_VALUES else np.inf
        usual = max(sixth, values.mean() if name == "wait" else 0) or np.inf
        if lines := record.where(durations > _OUTLIER * usual):
            text = f"A {name} of {known.max():,.10g} is far beyond all the others"
            record.warnings.append(f"{text} and sways the results; check {lines}.")


def doubt_parts(table: Table, arrival: Array, service: Array, wait: Array) -> None:
    """Ask if arrivals in no order and mostly small are gaps, and if a service includes the wait."""
    record, name, named = table.record, table.columns["arrival"].name, table.options.named
    times, work = arrival[record.usable], np.nansum(service[record.usable])
    bare = [column.main_kind for column in table.moments.values()] == [Kind.NUMBER]
    # In random order, half the steps go down.
    unordered = bare and times.size >= _FEWEST_GAPS and 0.25 < np.mean(np.diff(times) < 0) < 0.75
    small = unordered and 0 <= times.min() <= np.median(times) < _SKEW * times.max()
    if small and work > _OVERLOAD * np.ptp(times):
        (record.warnings if "arrival" in named else record.doubts).append(
            f"{name!r} looks like the times between arrivals. If it is, give "
            f"{option('gaps', name)}; if it holds the moments, {option('arrival', name)}."
        )
    name = table.headings.get("service", "")
    if name and is_vague(name) and "service" not in named:
        # A true service is shorter than its own wait about as often as it is than another's.
        own, others = (np.sum(np.roll(service, k) < wait) for k in (0, wait.size // 2))
        whole = "end" in table.columns and wait.size >= _FEWEST_VALUES and not np.any(wait > 0)
        if whole or (own == 0 and others >= _FEWEST_GAPS):
            remedy = "export the service alone" if whole else f"give {option('total', name)}"
            text = f"{name!r} seems to include the wait. If it does, {remedy}; if not, give"
            record.doubts.append(f"{text} {option('service', name)}.")


def doubt_rows(log: pd.DataFrame, table: Table) -> None:
    """Ask if too many rows were lost, and if a log with no dates mixes several days."""
    record, options = table.record, table.options
    lost = sum(len(at) for why, at in record.unusable.items() if not why.startswith("the row"))
    if lost > max(_FEW_LOST, _MOST_LOST * (lost + len(log))) and not options.rows:
        text = f"{lost:,} rows could not be used. Check the columns, or mend those rows; or give"
        record.doubts.append(f"{text} {option('rows', 'usable')} to advise on the others alone.")
    undated = log["arrival"].dtype.kind == "m" and "date" not in table.columns
    if undated and not (options.days or record.doubts):
        came = log["arrival"].dt.total_seconds()
        if np.mean((log["wait"] == 0) & (came < (came + log["wait"]).cummax())) > _PASSING:
            text = "There are no dates, and many start at once while others wait, as if days were"
            record.questions.append(f"{text} mixed. Add dates, or give {option('days', 'one')}.")


def check_copies(arrival: Array, service: Array, table: Table) -> None:
    """Customers who arrive together seldom take equally long, unless rows were pasted twice."""
    record, choice = table.record, table.options.rows
    times = pd.DataFrame({"arrival": arrival, "service": service})[record.usable & (service >= 0)]
    sharing = times[times["arrival"].duplicated(keep=False)]
    copies = np.isin(np.arange(arrival.size), sharing.index[sharing.duplicated()])
    count, tied = copies.sum(), sharing["arrival"].duplicated().sum()
    if choice == "distinct":
        record.drop(copies, "the row repeats the times of another")
    # Where service takes only a few values, equal ones are no surprise.
    elif count > max(_FEW, _COPY_SHARE * tied) and times["service"].nunique() > count**0.5 + 10:
        serious = count > _MOST_COPIES * len(times) and not choice
        (record.doubts if serious else record.warnings).append(
            f"{counted(count, 'row')} repeat the times of another ({record.where(copies)}). "
            f"{option('rows', 'distinct')} drops them, and {option('rows', 'usable')} keeps them."
        )
