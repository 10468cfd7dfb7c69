"""The checks notice what breaks the model, and raise no false alarm."""

import json

import numpy as np
import pytest
from scipy import signal, special

from qlib import analyse_log
from tests.queuelog.analysis.queues import (
    STEADY,
    desk,
    failed,
    serve,
    shop,
    strict,
)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("kind", STEADY)
def test_no_false_alarms(kind):
    for seed in range(4):
        report = analyse_log(STEADY[kind](np.random.default_rng(seed)))
        assert not failed(report) and not report.closures and not report.periods


def test_a_coarse_clock_is_not_taken_for_bursts():
    rng = np.random.default_rng(1)
    report = analyse_log(desk(rng, rng.exponential(20, 4000).cumsum(), tick=60))
    assert report.ca2 > 2 and report.model_ca2 == pytest.approx(1, abs=0.1)


def test_a_rush_gets_a_table_by_hour():
    rng, rates = np.random.default_rng(1), [25, 40, 60, 110, 60, 25]
    report = analyse_log(desk(rng, shop(rng, rates, days=19)), servers=3, wait=20)
    table = report.table()
    assert failed(report) == {"steady_rate"} and "vary through the day" in str(report)
    assert table.index.tolist() == [f"{hour:02}:00" for hour in range(9, 15)]
    np.testing.assert_allclose(table["arrival_rate"] * 3600, rates, rtol=0.15)
    assert report.ca2 > 1.3 and report.model_ca2 == pytest.approx(1, abs=0.1)
    assert table["predicted_wait"].isna().tolist() == [rate == 110 for rate in rates]
    assert report.peak_servers_needed == table["servers_needed"]["12:00"] > report.servers_needed
    rows = [line.split() for line in str(report).splitlines() if line[2:7] in table.index]
    assert [int(row[-1]) for row in rows] == table["servers_needed"].tolist()
    assert strict(json.dumps(report.to_dict()))["periods"][3]["predicted_wait"] is None


@pytest.mark.parametrize(("unit", "seconds"), [("seconds", 1), ("minutes", 60), ("hours", 3600)])
def test_a_daily_rhythm_shows_in_bare_numbers(unit, seconds):
    rng = np.random.default_rng(1)
    rates = 30 + 20 * np.sin(np.arange(24) * np.pi / 12)
    log = desk(rng, shop(rng, rates, days=6, opens=0), dated=False) / seconds
    report = analyse_log(log)
    assert report.elapsed and f"as if in {unit}" in report.warnings[-1]
    assert report.advice == analyse_log(log, unit=unit).advice
    assert (report.unit, len(report.periods), failed(report)) == (unit, 24, {"steady_rate"})


@pytest.mark.parametrize(("memory", "effect"), [(0.6, "longer"), (-0.6, "shorter")])
def test_correlation_is_reported(memory, effect):
    rng = np.random.default_rng(1)
    normal = signal.lfilter([0.8], [1, -memory], rng.normal(size=3000))
    linked, free = -np.log(special.ndtr(normal)), rng.exponential(size=3000)
    for name, gaps, services in [("arrivals", linked, free), ("service", free, linked)]:
        report = analyse_log(serve(60 * gaps.cumsum(), 140 * services, 3))
        assert failed(report) == {f"independent_{name}"}
        assert f"waits {effect} than predicted" in " ".join(str(report).split())


def test_the_wrong_number_of_servers_is_noticed():
    log = STEADY["Poisson"](np.random.default_rng(1))
    assert failed(analyse_log(log, servers=5)) == {"fixed_servers"}
