"""A file that cannot be read is refused in one line that names the cause."""

import pytest

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("arrival,service\n", {}, "no rows below"),
        ("1,2\n3,4\n", {}, "no row of headings"),
        ("%PDF-1.4", {}, "PDF"),
        ('[{"arrival": 1, "service": 2}]', {}, "JSON"),
        ("\x01\x02 a,b \x03\x04", {}, "not text"),
        ("came at,seen by,went at\n1,2,3", {}, "are 'came at', 'seen by', 'went at'"),
        ("arrival,service\n1,5,2,5\n3,5,1,5", {}, "decimal commas"),
        ("arrival,service,ok\n1,2,yes", {"served": "yes"}, "served must be"),
        ("arrival,service,ok\n1,2,yes", {"served": "okay=yes"}, "did you mean 'ok'"),
        ("arrival,service,ok\n1,2,yes", {"served": "ok=y"}, "no row has 'y'.*'yes'"),
        ("PK\x03\x04 cut", {}, "damaged"),
        ("foo,service\n1,2", {}, "arrival=.*'foo', 'service'"),
        ("gaps,service\n2024-03-01 9:00,2", {"gaps": "gaps"}, "'gaps' holds something unreadable"),
        ("arrival,departure\n1,2", {}, "cannot tell the wait from the service"),
        ("arrival,tubes\n1,2", {}, "service=.*start="),
        ("came,service\n1,2", {"arrival": "cmae"}, "did you mean 'came'"),
        ("arrival,service,service\n1,2,3", {}, "column 2.*column 3.*rename"),
        ("arrival,arrived_at,service\n1,2,3", {}, "choose with arrival="),
        ("arrival,service\nAnn,2\nBob,3", {}, "'Ann', which is no time"),
        ("arrival,service\n1,long\n2,short", {}, "no row gives.*'long'"),
        ("arrival,service\n2024-03-01,2", {}, "no time of arrival"),
        ("arrival,service\n9:00,3:20", {}, "ambiguous.*unit=.minutes"),
        (
            [
                "arrival,service time",
                *(f"9:{k}0:00,9:{k}{k}:00" for k in range(6)),
                *["10:00:00,10:01:00"] * 3,
            ],
            {},
            "'service time' holds moments, not durations",
        ),
        ("arrival;service\n987;2\n1.234;3", {}, "'1.234'.*line 3.*decimal="),
        ("arrival,service\n13/02/2024 9:00,1\n02/14/2024 9:00,1", {}, "one order.*line 3"),
        ("arrival,service\n2024-03-01 9:00Z,1\n2024-03-01 9:05,1", {}, "line 3.*timezone="),
        ('arrival,service,note\n1,2,"oops\n3,4,a\n5,6,b', {}, "line 2 has a quotation mark"),
        ("arrival,service\n1,2", {"unit": "weeks"}, "unit must be"),
        ("arrival,service\n1,2", {"timezone": "Mars"}, "timezone must be"),
        ("arrival,service\n1,2", {"encoding": "hex"}, "encoding must be"),
        ("arrival,service\n1,2", {"arrival": 0}, "heading of a column"),
    ],
)
def test_refusals_name_the_cause(read, text, options, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(text, **options)
    assert "\n" not in str(caught.value)
