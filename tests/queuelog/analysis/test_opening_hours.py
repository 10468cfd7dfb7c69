"""Customers may come while nobody is on duty, as tickets do at night."""

import numpy as np
import pytest

from qlib import analyse_log
from tests.queuelog.analysis.queues import as_log, calls, plain_replay, words

pytestmark = pytest.mark.filterwarnings("error")

ARRIVALS, SERVICES = calls(1, [0.5] * 9 + [40] * 8 + [0.5] * 7, days=5)
ARRIVALS -= 9 * 3600  # `calls` begins its first hour at nine


def waits_with(servers, hours=range(9, 17), days=range(7)):
    def on_duty(time):
        return servers if time // 3600 % 24 in hours and time // 86400 % 7 in days else 0

    return plain_replay(ARRIVALS, SERVICES, on_duty)


@pytest.fixture(scope="module")
def office():
    return as_log(ARRIVALS, SERVICES, waits_with(3))


@pytest.mark.parametrize("servers", [None, 3])
def test_the_replays_keep_the_hours_of_the_log(office, servers):
    report = analyse_log(office, servers=servers, wait=60)
    assert (report.servers, report.today.idle_wait, report.advice.rota) == (3, 0, None)
    assert report.today.mean_wait == pytest.approx(report.observed_wait)
    advised = report.advice.servers
    assert np.mean(waits_with(advised - 1) <= 60) < 0.8 <= np.mean(waits_with(advised) <= 60)
    assert {h.start for h in report.hours if h.servers} == {f"{h:02}:00" for h in range(9, 17)}
    assert "have nobody on duty then" in words(report).split("Replay")[0]


def test_no_number_of_servers_makes_up_for_the_night(office):
    advice = analyse_log(office, wait=60, probability=0.99).advice
    assert advice.servers is None and "longer hours and 6 servers" in advice.reason
    shares = [np.mean(waits_with(servers, range(24)) <= 60) for servers in (5, 6)]
    assert shares[0] < 0.99 <= shares[1] and advice.servers_all_hours == 6
    ample = analyse_log(office.assign(wait=waits_with(7)), servers=7, wait=60, probability=0.99)
    assert "longer hours, not more servers" in ample.advice.reason


def test_a_day_of_the_week_with_nobody_on_duty():
    log = as_log(ARRIVALS, SERVICES, waits_with(4, range(24), [0, 1, 3, 4, 5]))
    report = analyse_log(log, wait=600, probability=0.5)
    assert report.servers == 4 and report.today.mean_wait == pytest.approx(report.observed_wait)


def test_a_stray_start_just_after_closing_is_no_shift(office):
    hour = ARRIVALS // 3600
    last = np.flatnonzero((hour % 24 == 11) & (np.roll(hour, -1) % 24 == 12))[0]
    waits = waits_with(5, [9, 10, 11, 13, 14, 15, 16])
    waits[last] = 3600 * (hour[last] + 1) + 3 - ARRIVALS[last]
    report = analyse_log(as_log(ARRIVALS, SERVICES, waits), wait=60, probability=0.85)
    shares = [np.mean(waits_with(servers, range(24)) <= 60) for servers in (3, 4)]
    assert shares[0] < 0.85 <= shares[1] and "longer hours, 4 would do" in report.advice.reason


def test_a_few_late_starts_are_no_opening_hours():
    report = analyse_log(as_log(7200.0 * np.arange(8), 60, 3700))
    assert "stand free" in report.advice.reason and "nobody on duty" not in words(report)


def test_a_delay_is_still_said_first(office):
    advice = analyse_log(office.assign(wait=office["wait"] + 600), servers=3, wait=60).advice
    assert advice.servers is None and advice.reason.startswith("Customers wait while servers stand")
