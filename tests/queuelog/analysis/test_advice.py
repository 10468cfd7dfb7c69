"""The advice is borne out by the log, and by other months of the same queue."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlib import analyse_log
from queuelog._analysis.replay import replay
from tests.queuelog.analysis.queues import as_log, by_hour, calls, plain_replay, serve, words

pytestmark = pytest.mark.filterwarnings("error")

ARRIVALS, SERVICES = calls(1)


def log_with(servers, delay=0):
    waits = plain_replay(ARRIVALS, SERVICES, servers if callable(servers) else lambda t: servers)
    return as_log(ARRIVALS, SERVICES, waits + delay)


def test_a_rota_meets_the_target_in_every_hour_and_next_month():
    report = analyse_log(log_with(4), wait=20)
    advice = report.advice
    assert advice.servers == 5 and list(advice.rota) == [f"{h:02}:00" for h in range(9, 17)]
    waits = plain_replay(ARRIVALS, SERVICES, by_hour(advice.rota))
    assert advice.rota_within_target == pytest.approx(np.mean(waits <= 20))
    assert advice.rota_mean_wait == pytest.approx(waits.mean())
    hourly = pd.Series(waits <= 20).groupby(ARRIVALS // 3600 % 24).mean()
    assert [hour.within_target for hour in report.hours] == pytest.approx(hourly.tolist())
    assert hourly.min() >= 0.8 and "worst hour" not in words(report)
    assert advice.rota_saving == pytest.approx(1 - sum(advice.rota.values()) / 40, abs=0.01)
    assert np.mean(plain_replay(*calls(2, days=26), by_hour(advice.rota)) <= 20) > 0.8
    assert not advice.too_short and advice.confidence > 0.95


def test_no_hour_of_the_rota_has_a_server_to_spare():
    rota = analyse_log(log_with(4), wait=20).advice.rota
    for hour in rota:
        waits = plain_replay(ARRIVALS, SERVICES, by_hour(rota | {hour: rota[hour] - 1}))
        assert pd.Series(waits <= 20).groupby(ARRIVALS // 3600 % 24).mean().min() < 0.8


def test_a_steady_queue_gets_no_rota():
    assert analyse_log(as_log(*calls(1, [40] * 8), np.nan)).advice.rota is None


def test_one_freak_hour_does_not_set_the_rota():
    arrivals, services = calls(1, [15, 15, 90, 90, 15, 15, 15, 15])
    arrivals = np.sort(np.append(arrivals, np.full(150, 15.5 * 3600)))  # half of that hour's calls
    report = analyse_log(as_log(arrivals, np.resize(services, arrivals.size), np.nan))
    advice = report.advice
    assert advice.shortfalls[0].days == "Mondays"
    assert "waiting falls on the day that begins at 4 March" in report.warnings[-1]
    assert advice.rota["15:00"] <= 1.5 * advice.servers + 1 and advice.rota_within_target >= 0.8


@pytest.mark.parametrize("servers", [2, 4, 7])
def test_the_replay_of_today_gives_the_log_back(servers):
    report = analyse_log(log_with(servers), wait=20)
    assert (report.servers, report.advice.servers, report.today.idle_wait) == (servers, 5, 0)
    assert report.today.mean_wait == pytest.approx(report.observed_wait)
    assert not any("replay of today" in warning for warning in report.warnings)
    assert report.today.within_target == pytest.approx(report.observed_within_target)


def test_shifts_are_found_and_are_not_taken_for_idleness():
    shifts = {f"{9 + k:02}:00": c for k, c in enumerate([2, 3, 6, 6, 2, 3, 3, 2])}
    report = analyse_log(log_with(by_hour(shifts)), wait=20)
    assert {hour.start: round(hour.on_duty) for hour in report.hours} == shifts
    assert report.today.by_hour and not report.advice.caveat
    assert report.today.mean_wait == pytest.approx(report.observed_wait, rel=0.05)
    assert report.advice.rota == analyse_log(log_with(4), wait=20).advice.rota


@pytest.mark.parametrize("servers", [None, 8])
@pytest.mark.parametrize("delay", [60, np.random.default_rng(1).exponential(60, ARRIVALS.size)])
def test_more_servers_cannot_mend_a_delay(servers, delay):
    report = analyse_log(log_with(8, delay), servers=servers, wait=20)
    assert report.advice.servers is None and report.advice.rota is None
    assert words(report).startswith("Customers wait while servers stand free")


def test_servers_who_never_serve_are_noticed():
    report = analyse_log(log_with(3), servers=5, wait=20)
    assert report.advice.servers is None
    assert report.today.idle_wait == pytest.approx(report.observed_wait)


def test_fewer_servers_are_advised_only_if_they_survive_the_delay():
    report = analyse_log(log_with(8, 55), servers=8, wait=60)
    servers = report.advice.servers
    assert servers == 5 > analyse_log(log_with(8), servers=8, wait=60).advice.servers
    assert np.mean(log_with(servers, 55)["wait"] <= 60) >= 0.8


def test_a_missed_target_never_gets_as_few_servers_as_now():
    # The long job is served first, though the file lists it last.
    arrivals = np.repeat(1000.0 * np.arange(60), 5)
    waits = np.tile([100, 101, 102, 103, 0], 60)
    log = as_log(arrivals, np.tile([1, 1, 1, 1, 100], 60), waits)
    report = analyse_log(log, servers=1, wait=10)
    assert report.replay[0].within_target == 1 and report.advice.servers == 2


@pytest.mark.parametrize(
    ("rates", "days", "lack"),
    [([20], 5, "needs at least 200"), ([300], 1, "open time"), ([20, 200, 40] * 2, 2, "5 days")],
)
def test_a_short_log_says_so(rates, days, lack):
    advice = analyse_log(as_log(*calls(1, rates, days), np.nan)).advice
    assert advice.too_short and "too short" in advice.certainty and lack in advice.certainty


def test_a_close_call_is_not_called_sure():
    share = np.mean(log_with(4)["wait"] <= 20)
    advice = analyse_log(log_with(4), wait=20, probability=share - 0.001).advice
    assert advice.servers == 4 and 0.3 < advice.confidence < 0.7


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(0, 4000), st.integers(0, 900), st.sampled_from([0, 0, 5, 300])),
        min_size=3,
        max_size=40,
    ).filter(lambda rows: any(row[0] for row in rows[1:]) and any(row[1] for row in rows)),
    st.sampled_from([None, 1, 3]),
)
def test_the_rules_hold_on_any_log(rows, servers):
    gaps, services, delays = np.array(rows, dtype=float).T
    log = serve(gaps.cumsum(), services, 2)
    report = analyse_log(log.assign(wait=log["wait"] + delays), servers=servers, wait=30)
    if report.advice.servers is not None:
        assert np.mean(serve(gaps.cumsum(), services, report.advice.servers)["wait"] <= 30) >= 0.8
        missed = report.observed_within_target < 0.8 and not report.today.by_hour
        assert not missed or report.advice.servers > report.servers
    assert "nan" not in words(report) + report.to_html()


def test_where_every_hour_on_target_saves_nothing_the_rota_meets_it_overall():
    arrivals, services = calls(1, days=26)
    log = serve(arrivals, services, 5)
    share = np.mean(log["wait"] <= 20) - 0.005  # five servers only just do it
    report = analyse_log(log, wait=20, probability=share)
    assert report.advice.servers == 5 and sum(report.advice.rota.values()) <= 38
    assert np.mean(plain_replay(arrivals, services, by_hour(report.advice.rota)) <= 20) >= share
    worst = min(hour.within_target for hour in report.hours)
    assert worst < share and f"{worst:.0%} in its worst hour" in words(report)


def test_a_wait_of_hours_gets_no_rota_by_hour():
    assert analyse_log(log_with(4), wait=3000).advice.rota
    assert analyse_log(log_with(4), wait=7200).advice.rota is None


def test_a_rota_is_judged_on_days_that_it_was_not_made_from():
    rates = [30, 60, 56, 24, 18, 26, 50, 20]
    future, hours, rows = calls(99, rates, days=140), 3600.0 * np.arange(24 * 140), []
    for seed in range(12):
        advice = analyse_log(as_log(*calls(seed, rates, days=5), np.nan), wait=200).advice
        if advice.rota:
            on_duty = np.array([by_hour(advice.rota)(time) for time in hours])
            true = np.mean(replay(*future, np.empty(0), hours, on_duty) <= 200)
            rows.append((advice.rota_within_target, advice.rota_held_out, true))
    fitted, held_out, true = np.mean(rows, axis=0)
    assert len(rows) > 6 and min(row[1] for row in rows) >= 0.8
    assert abs(held_out - true) < 0.02 < fitted - true


def test_in_a_long_log_smaller_parts_give_the_same_test(monkeypatch):
    log = as_log(*calls(1, days=110), np.nan)
    halves = analyse_log(log, wait=20).advice
    monkeypatch.setattr("queuelog._analysis.rota._PART_CUSTOMERS", 4000)
    parts = analyse_log(log, wait=20).advice
    assert parts.rota == halves.rota
    assert parts.rota_held_out == pytest.approx(halves.rota_held_out, abs=0.02)


def test_a_rush_that_comes_at_another_hour_each_day_gets_no_rota():
    days = [calls(day, [*np.roll([120] + [20] * 4, day), *[2] * 6], days=1) for day in range(5)]
    arrivals = np.concatenate([times + 86400 * day for day, (times, _) in enumerate(days)])
    log = as_log(arrivals, np.concatenate([services for _, services in days]), np.nan)
    report = analyse_log(log, wait=20)
    assert report.periods and report.advice.rota is None


def test_a_rota_that_only_just_meets_the_target_is_not_offered():
    share = np.mean(log_with(5)["wait"] <= 20) - 0.005
    assert analyse_log(log_with(5), wait=20, probability=share).advice.rota is None


def test_a_rota_from_too_few_days_claims_no_test():
    advice = analyse_log(as_log(*calls(1, [20, 200, 40] * 2, days=2), np.nan)).advice
    assert advice.rota and advice.too_short
    assert advice.rota_held_out is advice.rota_confidence is None


def test_the_rota_and_today_are_both_given_as_averages():
    shifts = {f"{9 + k:02}:00": c for k, c in enumerate([2, 3, 6, 6, 2, 3, 3, 3])}
    report = analyse_log(log_with(by_hour(shifts)), wait=20)
    assert report.today.mean_servers == pytest.approx(28 / 8, abs=0.1)
    assert f"with {report.today.mean_servers:.1f} at work on average" in words(report)
    assert f"with {5 * (1 - report.advice.rota_saving):.1f} on average" in words(report)


@pytest.mark.parametrize("servers", [3, 2])
def test_a_replay_of_today_that_falls_short_is_measured_in_servers(servers):
    log = log_with(lambda time: 4 if time % 1200 < 800 else 3)
    warning = analyse_log(log, servers=servers, wait=20).warnings[-1]
    share = np.mean(log_with(servers + 1)["wait"] <= 20)
    assert f"with 1 more server it gives {share:.0%}" in warning
