"""One desk, exported in many shapes: each is read rightly, or gets no number until it is."""

import datetime as dt
import itertools
import json
import re
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest

from qlib import analyse_log, read_log
from tests.queuelog.analysis.queues import MONDAY, serve, strict, words

pytestmark = pytest.mark.filterwarnings("error")

_rng = np.random.default_rng(5)
CAME = np.concatenate([86400 * d + np.sort(_rng.integers(32400, 54000, 90)) for d in range(5)])
TOOK = _rng.gamma(2, 150, CAME.size).round() + 1
WAIT = serve(CAME, TOOK, 2)["wait"].to_numpy()
ROW, LEFT = np.arange(CAME.size), WAIT > 200


def stamp(seconds):
    return MONDAY + pd.to_timedelta(seconds, unit="s")


def clock(seconds):
    return stamp(seconds).strftime("%H:%M:%S")


MOMENTS = CAME, CAME + WAIT, CAME + WAIT + TOOK
A, S, E = map(stamp, MOMENTS)
WRAPPED = {"Time": A, "Start": S, "End": stamp(MOMENTS[2] - TOOK // 4), "ACW": TOOK // 4}
OVERLAID = pd.DataFrame(dict(zip(("Arrival", "Start", "End"), map(clock, MOMENTS), strict=True)))
OVERLAID = OVERLAID.sort_values("Arrival")


@pytest.fixture
def saved(tmp_path):
    def save(columns):
        pd.DataFrame(columns).to_csv(tmp_path / "log.csv", index=False)
        return tmp_path / "log.csv"

    return save


@pytest.mark.parametrize("spell", [stamp, clock, np.asarray])
def test_three_moments_in_order_whatever_they_are_called(saved, spell):
    for order in itertools.permutations(range(3)):
        columns = {"No": ROW, "Day": CAME // 86400 if spell is clock else ""}
        log = read_log(saved(columns | {"xyz"[k]: spell(MOMENTS[k]) for k in order}))
        assert (log["service"] == TOOK).all() and (log["wait"] == WAIT).all()


SHAPES = {
    "misleading names": {"Came": A, "In": S, "Out": E},
    "two moments": {"request_time": A, "start_time": S, "Duration (s)": TOOK},
    "service is a moment": {"Arrival": A, "Service time": S, "Duration (s)": TOOK},
    "answer is a wait": {"Time": A, "Answer time": clock(WAIT), "AvgTalkDuration": clock(TOOK)},
    "a count beside": {"Time": A, "Queue": ROW % 4, "Queue time": WAIT, "Talk": TOOK},
    "hold and wrap-up": {"Time": A, "Wait": WAIT, "Talk": TOOK / 2, "Hold (s)": TOOK / 4}
    | {"ACW": TOOK / 4},
    "handle time has it all": {"Time": A, "Wait": WAIT, "Handle time": TOOK, "Wrap-up": ROW % 9},
    "gaps": {"Inter-arrival time": np.diff(CAME, prepend=0), "Wait": WAIT, "Service": TOOK},
    "units in cells": {"Arrival (s)": CAME, "Service (s)": [f"{t:.0f} s" for t in MOMENTS[1]]}
    | {"Left (s)": MOMENTS[2]},
    "the call's start": {"Start": A, "Wait (s)": WAIT, "Talk (s)": TOOK},
    "after-call work": {"Time": A, "Wait": WAIT, "Talk": TOOK / 2, "After call work": TOOK / 2},
    "a total beside": {"Time": A, "Wait": WAIT, "Talk": TOOK, "Total time": WAIT + TOOK},
    "parts of the time": {"Time": A, "Wait": WAIT, "Talk": TOOK, "Hour": A.hour},
    "nobody abandoned": {"Time": A, "Wait": WAIT, "Talk": TOOK, "Abandoned": "No"},
    "an end after the wrap-up": {"Time": A, "Start": S, "End": E, "ACW": TOOK // 4},
    "a menu before the line": {"Time": A, "Wait": WAIT, "Talk": TOOK, "IVR time": ROW % 40},
    "a count of calls": {"Time": A, "Wait": WAIT, "Talk": TOOK, "Times called": ROW % 3 + 1},
    "the whole stay": {"Arrival": A, "Wait (s)": WAIT, "Time in system (s)": WAIT + TOOK},
    "the stay and the service": {"Arrival": A, "Service": TOOK, "Sojourn time": WAIT + TOOK},
    "durations in Dutch": {"Aankomst": A, "Gesprek (s)": TOOK, "Wachtrij (s)": WAIT},
    "a label called service": {"Time": A, "Service": "Loan", "Wait": WAIT, "Desk time": TOOK},
    "durations are not before a timestamp": {"Call time": A, "Ringing": clock(WAIT)}
    | {"Talking": clock(TOOK), "Totals": clock(WAIT + TOOK)},
    "a call's time is its length": {"Timestamp": A, "Call time": clock(WAIT + TOOK)}
    | {"Wait": WAIT, "Handle time": TOOK},
    "a start that is the arrival": {"start": CAME, "end": MOMENTS[2], "activity_time": TOOK},
    "gaps on a stopwatch": {"Gap": clock(np.diff(CAME, prepend=CAME[0])), "Wait": clock(WAIT)}
    | {"Service": clock(TOOK)},
    "a request for time": {"Submit time": CAME, "Wait": WAIT, "Run time": TOOK}
    | {"Requested time": 3600 * (ROW % 3 + 1)},
    "a column that only rises": {"Aankomst": CAME + ROW / 1000, "Wait": WAIT, "Service": TOOK},
    "random numbers beside": {"RN arrival": ROW * 37 % 101 / 101, "Wait": WAIT, "Service": TOOK}
    | {"Interarrival time": np.diff(CAME, prepend=0)},
    "a teller is no date": {"Tanggal": A.date, "Teller": [f"Teller {k % 2}" for k in ROW]}
    | {"x": clock(CAME), "y": clock(MOMENTS[1]), "z": clock(MOMENTS[2])},
    "no heading is known": {"uuid": ["9c" if k else "d6" for k in ROW], "cc_cause": "answered"}
    | {"x": CAME, "y": MOMENTS[1], "z": MOMENTS[2]},
    "four moments": {"w": stamp(MOMENTS[2] + ROW % 7 * 60), "x": E, "y": S, "z": A},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_that_need_no_option(saved, shape):
    report = analyse_log(saved(SHAPES[shape]), wait=30)
    assert report.advice.servers == 3
    assert (report.mean_service, report.observed_wait) == pytest.approx((TOOK.mean(), WAIT.mean()))
    reading = words(report).partition("How the log was read")[2].partition("Replay")[0]
    assert "log.csv" in reading and all(repr(name) in reading for name in SHAPES[shape])


@pytest.mark.parametrize(
    ("columns", "doubt", "remedy"),
    [
        ({"Arrival": A, "Service": TOOK / 60}, "work for only", "--unit minutes"),
        ({"Arrival": stamp(CAME // 9), "Service": TOOK / 60}, "work for only", "--unit minutes"),
        ({"Time": A, "Duration": WAIT + TOOK, "billsec": TOOK}, "not used", "--service billsec"),
        ({"Time": A, "Talk": TOOK, "Admin_s": ROW % 9}, "looks like wrap-up", "--wrap-up Admin_s"),
        ({"Time": A, "Wait": WAIT, "Duration": WAIT + TOOK}, "the wait", "--service Duration"),
        ({"Time": A, "Wait": WAIT, "Duration": WAIT + TOOK}, "the wait", "--total Duration"),
        ({"Arrival": stamp(CAME // 4), "Service": TOOK // 8}, "work for only", "--unit minutes"),
        (
            {"Time": A, "Talk (s)": TOOK, "Status": np.where(LEFT, "No show", "Served")},
            "yet they have service times",
            "--served Status=Served",
        ),
        ({"Time": A, "Desk (s)": TOOK}, "by its values alone", "--service 'Desk (s)'"),
        ({"Time": A, "Wait": WAIT, "Stay (s)": TOOK + WAIT}, "values alone", "--total 'Stay (s)'"),
        ({"w": stamp(CAME - 20 - ROW % 9), "x": A, "y": S, "z": E}, "values alone", "--arrival x"),
        ({"Time": A, "Talk (s)": np.where(ROW % 3, TOOK, -1)}, "150 rows", "--rows usable"),
        ({"Arrival": CAME / 60, "Service (s)": TOOK}, "as if in minutes", "--unit minutes"),
        ({"Arrival": CAME[:90] / 60, "Service (s)": TOOK[:90]}, "is work for", "--unit minutes"),
        ({"Time": A, "End": E, "Duration": WAIT + TOOK}, "include the wait", "--service Duration"),
        ({"Arrival": A, "Service": TOOK * 1000}, "which is work for 1,", "--unit milliseconds"),
        ({"Time": A, "Wait (s)": WAIT, "Talk": TOOK * 60}, "which is work for", "--unit seconds"),
        ({"Time": A, "Talk (s)": TOOK * 10, "Agent": "Ann"}, "there were only 1", "--servers 20"),
        (WRAPPED, "looks like wrap-up", "--wrap-up ACW"),
        (WRAPPED, "looks like wrap-up", "--ignore ACW"),
        (
            {"Time": A, "Talk (s)": TOOK, "Result": np.where(LEFT, "Abandoned", "Done")},
            "yet they have service times",
            "--served Result=Done",
        ),
        (
            {"Time": A, "Talk (s)": TOOK, "Answered": np.where(LEFT, "N", "Y")},
            "yet they have service times",
            "--ignore Answered",
        ),
        (
            {"Date": A.date, "Time": A.strftime("%I:%M:%S"), "Talk (s)": TOOK},
            "run from 1 to 12",
            "--notation 12-hour",
        ),
    ],
)
def test_a_doubt_opens_the_report_and_its_option_settles_it(command, saved, columns, doubt, remedy):
    path = saved(columns)
    opening = " ".join(command(path)[1].split("\n\n")[0].split())
    assert opening.startswith("No number") and doubt in opening and remedy.split()[0] in opening
    assert not re.search(r"\w=( |\.|\")", opening)  # no option in Python's form
    found = strict(command(path, *shlex.split(remedy), "--json")[1])
    assert found["advice"]["servers"] and not found["doubts"]


@pytest.mark.parametrize(
    ("columns", "doubt", "remedy"),
    [
        ({"Time": A, "Wait": WAIT, "Desk (s)": TOOK // 2}, "values alone", {"service": "Desk (s)"}),
        (OVERLAID, "as if days were mixed", {"days": "one"}),
    ],
)
def test_a_confirmed_reading_that_leaves_servers_free_says_so(saved, columns, doubt, remedy):
    path = saved(columns)
    assert doubt in analyse_log(path).doubts[0]
    report = analyse_log(path, **remedy)
    assert not report.doubts and "Servers seem free" in report.advice.caveat


@pytest.mark.parametrize("handover", [5, 15])
def test_hand_overs_in_a_long_line_are_no_reason_to_refuse_more_servers(saved, handover):
    waits = serve(CAME, 2 * TOOK + handover, 2)["wait"].to_numpy() + handover
    columns = {"Arrival": A, "Wait (s)": waits, "Service (s)": 2 * TOOK}
    advice = analyse_log(saved(columns), wait=60).advice
    shares = [np.mean(serve(CAME, 2 * TOOK, advice.servers - k)["wait"] <= 60) for k in (0, 1)]
    assert shares[0] >= 0.8 > shares[1] and "assumes that this ends" in advice.caveat


def test_a_doubt_survives_in_a_table(saved):
    with pytest.warns(UserWarning, match='wrap_up="ACW"'):
        log = read_log(saved(WRAPPED))
    assert analyse_log(log).advice.servers is None


def test_a_duration_that_includes_the_wait_gives_the_service(saved):
    for known in ({"Wait": WAIT}, {"Talk": TOOK}, {"Answered": S}):
        log = read_log(saved({"Time": A, "Duration": WAIT + TOOK} | known), total="Duration")
        assert (log["service"] == TOOK).all() and (log["wait"] == WAIT).all()


@pytest.mark.parametrize("stated", ["Arrival", "Service", "neither"])
@pytest.mark.parametrize("waits", [True, False])
@pytest.mark.parametrize("rows", [90, None])
def test_no_mix_of_seconds_and_minutes_gives_a_wrong_number(saved, stated, waits, rows):
    for first, second in itertools.product([("s", 1), ("min", 60)], repeat=2):
        names = [
            f" ({unit[0]})" * (stated == part)
            for part, unit in (("Arrival", first), ("Service", second))
        ]
        columns = {f"Arrival{names[0]}": A if stated == "neither" else CAME / first[1]}
        columns[f"Service{names[1]}"] = TOOK / second[1]
        columns |= {f"Wait{names[1]}": WAIT / second[1]} if waits else {}
        report = analyse_log(saved(pd.DataFrame(columns)[:rows]))
        right = second == (("s", 1) if stated == "neither" else first)
        assert (report.advice.servers is not None) == right


def test_a_log_with_no_dates_says_so_under_the_answer(saved):
    report = analyse_log(saved(OVERLAID[["Arrival"]].assign(**{"Service (s)": TOOK})))
    assert "read as one day" in words(report).partition("Replay")[0]


def test_an_unnamed_column_that_is_often_zero_may_be_the_wait(saved):
    for name in ("Wachtrij (s)", "Hold (s)"):
        path = saved({"Time": A, "Service (s)": TOOK, name: WAIT})
        assert f'waited="{name}" uses it' in analyse_log(path).warnings[0]


def test_two_further_parts_of_the_service_can_both_be_named(saved):
    path = saved({"Time": A, "Talk": TOOK / 2, "Notes (s)": TOOK / 4, "Parked (s)": TOOK / 4})
    assert 'hold="Parked (s)"' in analyse_log(path, wrap_up="Notes (s)").doubts[0]
    report = analyse_log(path, wait=30, wrap_up="Notes (s)", hold="Parked (s)")
    assert (report.advice.servers, report.mean_service) == (3, pytest.approx(TOOK.mean()))


def test_a_stated_service_leaves_no_further_duration_unmentioned(saved):
    path = saved({"Heure": A, "Appel (s)": TOOK / 2, "Post-appel (s)": TOOK[::-1] / 2})
    report = analyse_log(path, service="Appel (s)")
    assert report.advice.servers and 'wrap_up="Post-appel (s)"' in report.warnings[0]


def test_a_row_of_totals_is_nobody_who_gave_up(saved):
    columns = {"No": [*ROW, "Total"], "Arrival": [*A, ""], "Wait (s)": [*WAIT, WAIT.sum()]}
    with pytest.warns(UserWarning, match="is a summary"):
        log = read_log(saved(columns | {"Sojourn (s)": [*WAIT + TOOK, 9]}))
    assert "gave_up" not in log and (log["service"] == TOOK).all()


def test_a_log_that_lost_many_rows_gets_no_number(saved):
    report = analyse_log(saved({"Time": A, "Talk (s)": np.where(ROW % 3, TOOK, -1)}))
    assert report.advice.servers is None and "150 rows could not be used" in report.doubts[0]


def test_an_unused_wait_is_questioned(saved):
    path = saved({"Time": A, "Start": S, "End": E, "Delay (s)": WAIT + 5})
    assert 'waited="Delay (s)" uses it' in analyse_log(path).warnings[0]
    assert analyse_log(path, waited="Delay (s)").observed_wait == pytest.approx(WAIT.mean() + 5)


@pytest.mark.parametrize(
    "columns",
    [
        {"Wait": WAIT, "Talk": np.where(LEFT, 0, TOOK), "Status": np.where(LEFT, "Weg", "Gut")},
        {"Wait": WAIT, "Talk": np.where(LEFT, 0, TOOK), "Abandoned": 1 * LEFT},
        {"Wait": WAIT, "Talk": np.where(LEFT, 0, TOOK)},
        {"Start": S.where(~LEFT), "End": E.where(~LEFT, S)},
    ],
)
def test_who_gave_up_and_when(saved, columns):
    with pytest.warns(UserWarning, match=f"{LEFT.sum()} customers had no service"):
        log = read_log(saved({"Arrival": A} | columns))
    np.testing.assert_equal(log["gave_up"].to_numpy(), np.where(LEFT, WAIT, np.nan))


@pytest.fixture
def typed(tmp_path):
    """A workbook in which 3:59 and 25:30 were typed, as a spreadsheet keeps them."""
    book = openpyxl.Workbook()
    book.active.append(["Arrival", "Service"])
    for hour, value in enumerate([dt.time(3, 59), dt.timedelta(hours=25.5), dt.time(2, 5)], 9):
        book.active.append([dt.time(hour), value])
    book.active["B2"].number_format = book.active["B4"].number_format = "h:mm"
    book.save(tmp_path / "typed.xlsx")
    return tmp_path / "typed.xlsx"


def test_a_stated_unit_holds_for_a_workbook(typed):
    assert read_log(typed, unit="minutes")["service"].tolist() == [239, 1530, 125]
    assert read_log(typed, unit="hours")["service"].tolist() == [14340, 91800, 7500]
    assert 'unit="minutes"' in analyse_log(typed).doubts[0]


@pytest.mark.parametrize("order", [ROW, np.argsort(CAME % 86400)])
def test_dates_are_told_by_their_values(saved, order):
    columns = {"Urodzony": stamp(-1e6 * ROW).date, "Dzień": A.date}
    columns |= {name: clock(times) for name, times in zip("abc", MOMENTS, strict=True)}
    assert (read_log(saved(pd.DataFrame(columns).iloc[order]))["arrival"] == A).all()


@pytest.mark.parametrize(
    "column",
    [
        {"Exported": "2024-04-01"},
        {"Date of birth": stamp(-1e6 * ROW).date},
        {"Day": np.where(CAME // 86400 % 2, "Sun", "Sat")},
    ],
)
def test_dates_that_do_not_tell_the_days_apart_are_doubted(saved, column):
    path = saved(column | {"Arrival": clock(CAME), "Service (s)": TOOK})
    assert 'days="many"' in analyse_log(path).doubts[0]
    assert analyse_log(path, wait=30, days="many").advice.servers == 3


@pytest.mark.parametrize("spell", [clock, np.asarray])
def test_three_moments_in_a_line_that_only_grows(saved, spell):
    came, took = CAME[:90], TOOK[:90] + 200
    began = came + serve(came, took, 1)["wait"].to_numpy()
    log = read_log(saved({"x": spell(came), "y": spell(began), "z": spell(began + took)}))
    assert (log["service"] == took).all() and (log["wait"] == began - came).all()


def test_waits_too_long_for_a_clock_leave_the_services(saved):
    took = 4 * TOOK
    began = CAME + serve(CAME, took, 1)["wait"].to_numpy()
    times = {"Arrived": clock(CAME), "Answered": clock(began), "Ended": clock(began + took)}
    with pytest.warns(UserWarning, match="waits are too long"):
        log = read_log(saved({"Date": A.date} | times))
    assert log["service"].tolist() == took.tolist() and log["wait"].isna().all()


def test_starts_of_service_do_not_pass_for_arrivals(saved):
    path = saved({"Start": S, "Wait (s)": WAIT, "Talk (s)": TOOK})
    assert 'start="Start" and waited="Wait (s)"' in analyse_log(path).doubts[0]
    assert not analyse_log(path, arrival="Start").doubts
    log = read_log(path, start="Start", waited="Wait (s)")
    assert (log["arrival"] == A).all() and (log["wait"] == WAIT).all()


def test_a_start_and_an_end_with_the_wait_give_the_arrival(saved):
    path = saved({"Start": S, "End": E, "Queue time": clock(WAIT)})
    assert 'start="Start" and waited="Queue time"' in analyse_log(path, wait=30).doubts[-1]
    log = read_log(path, start="Start", waited="Queue time")
    assert (log["arrival"] == A).all() and (log["service"] == TOOK).all()


def test_a_start_with_no_wait_gives_no_arrival(saved):
    path = saved({"Start": S, "Wait (s)": np.where(ROW == 7, np.nan, WAIT), "Talk (s)": TOOK})
    with pytest.warns(UserWarning, match=r"'Wait \(s\)' is empty \(line 9\)"):
        log = read_log(path, start="Start", waited="Wait (s)")
    assert (log["arrival"] == A.delete(7)).all()


def test_zeros_that_rounding_explains_are_served_with_a_warning(saved):
    with pytest.warns(UserWarning, match="service time is zero"):
        log = read_log(saved({"Time": A, "Service (min)": TOOK // 120 * 2}))
    assert (log["service"] == TOOK // 120 * 120).all()


def test_a_unit_beside_unix_milliseconds_is_tested_like_any_other(saved):
    columns = {"Arrival": 1000 * (CAME + 1_700_000_000)}
    assert analyse_log(saved(columns | {"Service": TOOK}), wait=30).advice.servers == 3
    assert "unit=" in analyse_log(saved(columns | {"Service": 1000 * TOOK})).doubts[0]


def test_bare_arrivals_in_the_order_of_leaving(saved):
    columns = {"CreateTime": CAME, "WaitTime": WAIT, "VATime": TOOK, "TotalTime": WAIT + TOOK}
    report = analyse_log(saved(pd.DataFrame(columns).iloc[np.argsort(MOMENTS[2])]), wait=30)
    assert (report.advice.servers, report.mean_service) == (3, pytest.approx(TOOK.mean()))


def test_one_server_on_a_clock_in_minutes_is_not_two(saved):
    waits = serve(CAME, TOOK / 2, 1)["wait"].to_numpy()
    columns = {"Arrival": stamp(CAME // 60 * 60), "Wait (s)": waits, "Service (s)": TOOK / 2}
    report = analyse_log(saved(columns), wait=120)
    assert (report.servers, report.advice.servers) == (1, 2)


@pytest.mark.parametrize("decimals", [1, 2, 4])
def test_one_server_in_rounded_decimals_is_not_two(decimals):
    waits = serve(CAME, TOOK / 2, 1)["wait"].to_numpy()
    log = pd.DataFrame({"arrival": CAME, "service": TOOK / 2, "wait": waits}) / 61
    report = analyse_log(log.round(decimals), wait=2)
    assert (report.servers, report.advice.servers) == (1, 2)


def test_a_table_whose_remarks_were_stored_as_json(saved):
    log = read_log(saved(SHAPES["two moments"]))
    log.attrs = json.loads(json.dumps(log.attrs))
    assert analyse_log(log, wait=30).advice.servers == 3


def test_a_mistyped_keyword_is_named(saved):
    with pytest.raises(TypeError, match=r"^got an unexpected keyword argument 'units'"):
        analyse_log(saved(WRAPPED), units="minutes")


def test_a_short_hand_over_on_a_clock_in_minutes_is_no_hopeless_delay(saved):
    began = CAME + serve(CAME, TOOK + 20, 2)["wait"].to_numpy() + 20
    moments = zip(("Arrival", "Start", "End"), (CAME, began, began + TOOK), strict=True)
    path = saved({name: stamp(times // 60 * 60) for name, times in moments})
    assert analyse_log(path, wait=30).advice.servers in (3, 4)


def test_a_rare_second_of_delay_is_not_spread_over_everybody(saved):
    waits = serve(CAME, TOOK + 1, 2)["wait"].to_numpy() + (ROW % 20 == 0)
    waits[1::20] += 600
    advice = analyse_log(saved({"Arrival": A, "Wait (s)": waits, "Talk (s)": TOOK}), wait=0).advice
    assert advice.caveat and advice.servers


def test_a_line_before_an_opening_at_half_past(saved):
    def waits(servers):
        ready = np.maximum(CAME, CAME // 86400 * 86400 + 9.5 * 3600)
        return serve(ready, TOOK, servers)["wait"].to_numpy() + ready - CAME

    path = saved({"Arrival": A, "Wait (s)": waits(3), "Service (s)": TOOK})
    report = analyse_log(path, wait=60, probability=0.88)
    servers = report.advice.servers
    assert np.mean(waits(servers) <= 60) >= 0.88 > np.mean(waits(servers - 1) <= 60)
    assert (report.today.idle_wait, report.today.mean_wait) == pytest.approx((0, waits(3).mean()))
    assert "With longer hours, 3 would do" in report.advice.reason
    assert "longer hours" in analyse_log(path, wait=60, probability=0.95).advice.reason


def test_a_met_target_says_that_its_replay_serves_those_who_left(saved):
    path = saved({"Arrival": A, "Start": S.where(~LEFT), "End": E.where(~LEFT)})
    reason = analyse_log(path, wait=200).advice.reason
    assert reason.startswith("The target is already met") and "if nobody leaves" in reason


def test_a_handle_time_is_not_offered_its_own_parts(saved):
    report = analyse_log(saved(SHAPES["handle time has it all"]))
    assert "wrap_up=" not in words(report) and "a part of 'Handle time'" in words(report)


def test_a_pair_of_columns_for_each_server_is_doubted(saved):
    columns = {"Arrival": A, "Start": S.where(ROW % 2 == 0), "End": E.where(ROW % 2 == 0)}
    columns |= {"Start 2": S.where(ROW % 2 == 1), "End 2": E.where(ROW % 2 == 1)}
    assert "another server's" in analyse_log(saved(columns)).doubts[0]


def test_two_moments_are_refused_with_no_option_that_cannot_work(saved):
    with pytest.raises(ValueError, match="cannot tell the wait from the service") as caught:
        read_log(saved({"Time in": A, "Time out": E}))
    assert "=" not in str(caught.value)


def test_rows_that_were_exported_twice(saved):
    path = saved(pd.DataFrame({"Time": A, "Service (s)": TOOK}).iloc[[*ROW, *ROW[:150]]])
    assert 'rows="distinct" drops them' in analyse_log(path).doubts[0]
    reports = [analyse_log(path, wait=30, rows=rows) for rows in ("distinct", "usable")]
    assert [(r.arrivals, r.doubts) for r in reports] == [(450, ()), (600, ())]
    assert reports[0].advice.servers == 3


def test_a_doubted_unit_is_asked_for_once(command, saved):
    assert command(saved({"Arrival": CAME / 60, "Service (s)": TOOK}))[1].count("--unit") == 1


def test_a_near_miss_is_not_rounded_up_to_the_target(saved):
    share = np.mean(WAIT <= 30)
    target = np.ceil(100 * share) / 100
    report = analyse_log(saved(SHAPES["two moments"]), wait=30, probability=target)
    assert f"{share:.0%}" == f"{target:.0%}" and f"{target - 0.01:.0%} started" in words(report)


def test_bare_numbers_with_a_rush_are_told_how_to_get_hours(saved):
    rush = np.sort(np.append(CAME, CAME[CAME % 86400 < 38000].repeat(3) + 0.5))
    report = analyse_log(saved({"Arrival": rush[rush < 86400], "Service": 99.5}))
    assert "Give unit= for hours" in words(report)


@pytest.mark.parametrize(
    ("spell", "beside"),
    [(clock, {"Opens": "08:00:00"}), (np.asarray, {"Ticket": 10**6 + 2 * ROW + ROW % 2})],
)
def test_a_column_that_keeps_no_pace_is_no_moment(saved, spell, beside):
    moments = dict(zip(("Arrival", "y", "z"), map(spell, MOMENTS), strict=True))
    assert (read_log(saved({"Date": A.date} | beside | moments))["service"] == TOOK).all()


def test_a_date_of_booking_does_not_pass_for_the_day(saved):
    columns = dict(zip(("Arrival", "Start", "End"), map(clock, MOMENTS), strict=True))
    columns["Booked"] = stamp(CAME - 86400 * (ROW % 7)).date
    assert 'date="Booked"' in analyse_log(saved(columns), wait=30).doubts[0]
    with pytest.raises(ValueError, match="could each be the date; choose with date="):
        read_log(saved(columns | {"Visit": A.date}))


def test_a_crowd_at_opening_time_needs_a_server_each(saved):
    report = analyse_log(saved({"Arrival": stamp(ROW // 225 * 86400 + 9), "Service": 300}), wait=0)
    assert report.advice.servers == 0.8 * 225
