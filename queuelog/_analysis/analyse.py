"""Measure a log, replay it for advice, and ask a steady-state model for a second opinion."""

import inspect
import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from qlib.support import Array, Progress, checks

from .._reading.options import Options
from .._reading.read import load_log, read_log
from .._wording import duration, option
from .advice import advise
from .customers import Customers, from_table
from .doubts import judge
from .on_duty import Evidence
from .periods import Periods, find_closures, split
from .predict import Predictor, check_arrivals, check_servers, check_service
from .report import LogReport

_MOST_LOAD = 10_000  # servers: past this, the units are nearly always at fault
_MOST_GROWTH = 10  # past this, the log says little about the queue
_BATCHES, _SMALLEST_BATCH = 10, 20  # few and long, so that their means are nearly independent


def analyse_log(
    log: str | os.PathLike[str] | pd.DataFrame,
    *,
    servers: int | None = None,
    wait: float | None = None,
    probability: float = 0.8,
    max_gap: float | None = None,
    growth: float = 1.0,
    **options: Any,
) -> LogReport:
    """Find the servers that a target needs, by replaying a log of customers.

    The log's own arrivals and service times are served again, first come first served, with other
    numbers of servers and with a rota by hour. A steady-state G/G/c model with the log's own laws
    gives a second opinion. Guesses that could change the answer are in the report's ``warnings``.
    If the reading of the file is in doubt, ``advice.servers`` is None and ``doubts`` says why.

    Parameters
    ----------
    log : str, path or pandas.DataFrame
        A file, or a table with the columns of :func:`qlib.read_log` (two will do).
    servers : int, optional
        The number of servers. By default it is inferred from the log, if that has waits.
    wait, probability : float, optional
        The target: this share of customers wait no longer than `wait`, in the unit of the
        report. By default, 80% within about a tenth of the mean service time.
    max_gap : float, optional
        Treat gaps between arrivals longer than this, and no others, as closures.
    growth : float, optional
        Advise for this many times the log's customers: 1.2 is 20% more.
    options
        Any other keywords go to :func:`qlib.read_log`. With a DataFrame, only ``unit`` applies.

    Returns
    -------
    LogReport
        Readable when printed. ``advice`` holds the answer, and ``to_dict()`` gives everything.

    Examples
    --------
    >>> import pandas as pd, qlib
    >>> log = pd.DataFrame({"arrival": [0, 4, 6, 12], "service": [3, 1, 2, 2]})
    >>> report = qlib.analyse_log(log, servers=1)
    >>> report.mean_interarrival, report.ca2, report.rho
    (4.0, 0.25, 0.5)
    >>> report.advice.servers, report.advice.too_short
    (1, True)
    """
    servers = None if servers is None else checks.whole("servers", servers)
    wait = None if wait is None else checks.non_negative("wait", wait)
    max_gap = None if max_gap is None else checks.positive("max_gap", max_gap)
    if not 0 < checks.number("probability", probability) < 1:
        raise ValueError(f"probability must be between 0 and 1 (0.8 for 80%), not {probability}")
    if checks.positive("growth", growth) > _MOST_GROWTH:
        raise ValueError(f"growth must be at most {_MOST_GROWTH} (1.2 for 20% more), not {growth}")
    if not isinstance(log, pd.DataFrame):
        inspect.signature(read_log).bind(log, **options)  # names a mistyped keyword
        log = load_log(log, **options)[0]  # the report repeats its warnings
    elif extra := sorted(set(options) - {"unit"}):
        raise ValueError(f"{extra[0]} applies to a file, and log is already a DataFrame")
    customers, read = from_table(log, Options({}, unit=options.get("unit")).unit), log.attrs
    del log  # a long one holds memory that the replays need
    closed, guesses = find_closures(customers, max_gap)
    if (load := np.nanmean(customers.services) / customers.gaps[~closed].mean()) > _MOST_LOAD:
        fault = f"the log would keep {load:,.0f} servers busy, and the limit is {_MOST_LOAD:,}"
        raise ValueError(f"{fault}; if its columns are in different units, see {option('unit')}")
    periods = split(customers.smooth, closed)
    known = ~np.isnan(customers.waits + customers.services)
    seen = Evidence(customers, known, periods, servers) if known.any() else None
    wait = float(f"{np.nanmean(customers.services) / 10:.1g}") if wait is None else wait
    report = _measure(customers, periods, seen, servers, (wait, float(probability)))
    facts = {name: read[name] for name in ("file", "unused", "named_servers") if name in read}
    facts |= {name: tuple(read.get(name, {}).items()) for name in ("columns", "units", "unusable")}
    report = replace(report, growth=float(growth), warnings=tuple(guesses), **facts)
    report = judge(report, customers, seen, read)
    with Progress("Replaying the log", None, unit=" replays") as progress:
        return advise(report, customers, periods, seen, progress)


def _measure(
    log: Customers, periods: Periods, seen: Evidence | None, stated: int | None, target: Any
) -> LogReport:
    """Return the measurements, the checks and the model's predictions."""
    served, gaps = log.services[~np.isnan(log.services)], log.gaps[~periods.closed]
    gap, service, (wait, probability) = float(gaps.mean()), float(served.mean()), target
    servers, smooth = seen.servers if seen else stated, log.smooth
    tests = check_arrivals(smooth, periods) + check_service(log)
    tests += [check_servers(seen)] if seen else []

    # Where the rate varies, the gaps' own law mixes busy and quiet hours: right for neither.
    varies = tests[0].holds is False
    model_gaps = (periods.steady_gaps if varies else smooth.gaps)[~periods.closed]
    model = Predictor(model_gaps, served, wait, probability)
    steady = model.steady(gap, service, servers)
    interval = getattr(steady, "interval", None)
    first, last = log.timestamp(0), log.timestamp(-1)
    step = duration(log.tick, log.unit)
    note = f"The clock moves in steps of {step}; the model spreads the arrivals over each step."
    return LogReport(
        unit=log.unit,
        arrivals=log.times.size,
        customers=served.size,
        first_arrival=first.isoformat() if first else None,
        last_arrival=last.isoformat() if last else None,
        closures=int(periods.closed.sum()),
        mean_interarrival=gap,
        ca2=_scv(gaps),
        model_ca2=_scv(model_gaps),
        mean_service=service,
        cs2=_scv(served),
        servers=servers,
        servers_inferred=servers != stated,
        observed_wait=float(seen.waits.mean()) if seen else None,
        observed_interval=_interval(seen.waits) if seen else None,
        predicted_wait=None if steady is None else steady.Wq,
        predicted_interval=interval("Wq") if interval else None,
        target_wait=wait,
        target_probability=probability,
        observed_within_target=float(np.mean(seen.waits <= wait)) if seen else None,
        predicted_within_target=None if steady is None else steady.wait_cdf(wait),
        servers_needed=model.servers(gap, service),
        checks=tuple(tests),
        hourly=periods.hourly,
        periods=tuple(model.by_period(smooth, periods, servers)) if varies else (),
        method=" and ".join(sorted(model.methods)),  # after every use of the model
        notes=(note,) if log.tied else (),
        today=seen.today(wait) if seen else None,
        median_patience=float(np.median(log.patience)) if log.patience.size else None,
        elapsed=periods.hourly and not log.daily,
    )


def _scv(values: Array) -> float:
    """Return the sample variance over the squared mean, free of round-off where all are equal."""
    ratio = float(values.var(ddof=1) / values.mean() ** 2) if values.size > 1 else 0.0
    return ratio if ratio > 1e-14 else 0.0


def _interval(waits: Array) -> tuple[float, float] | None:
    """Return a 95% interval for the mean wait, by batch means."""
    if waits.size < _SMALLEST_BATCH * _BATCHES:
        return None
    means = np.array([batch.mean() for batch in np.array_split(waits, _BATCHES)])
    half = special.stdtrit(_BATCHES - 1, 0.975) * means.std(ddof=1) / np.sqrt(_BATCHES)
    return max(float(waits.mean() - half), 0.0), float(waits.mean() + half)
