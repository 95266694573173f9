from datetime import time, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from mes.common.times import moment_at
from mes.plant.models import Closure, Shift
from mes.plant.weekdays import format_days, parse_days
from mes.plant.working_time import LONGEST, breaks_until, open_spans
from tests.helpers.plants import at

HOUR = 3600
WEEK = 168 * HOUR


@pytest.mark.parametrize(
    ("text", "usual"),
    [
        ("Mon-Fri", "Mon-Fri"),
        ("sat", "Sat"),
        ("Monday, wed", "Mon,Wed"),
        ("Sun - Thu", "Mon-Thu,Sun"),
        ("Tue to Thurs", "Tue-Thu"),
    ],
)
def test_days_are_read_as_people_write_them(text, usual):
    assert format_days(parse_days(text)) == usual


@pytest.mark.parametrize("text", ["", "T", "Mon-", "Funday", "1-5"])
def test_what_names_no_days_is_refused(text):
    with pytest.raises(ValidationError, match="Mon-Fri"):
        parse_days(text)


def test_a_shift_that_ends_in_the_skipped_hour_ends_when_the_clocks_jump():
    shift = Shift(days="Sun", start=time(0), end=time(2, 30))
    assert next(open_spans([shift], [], at("2027-03-28 00:00"))) == (0, 2 * HOUR)


def test_a_break_is_listed_at_its_full_length_and_no_working_time_is_one_long_break():
    shift = Shift(days="Mon", start=time(6), end=time(14))
    assert breaks_until(open_spans([shift], [], at("2027-01-04 06:00")), 9 * HOUR) == [(8 * HOUR, WEEK)]
    assert breaks_until(open_spans([], [], at("2027-01-04 06:00")), HOUR) == [(0, LONGEST)]


clock_times = st.sampled_from([time(hour) for hour in range(24) if hour != 2])
shifts = st.builds(
    Shift, days=st.sampled_from(["Mon-Fri", "Sat", "Sun", "Mon-Sun"]), start=clock_times, end=clock_times
)


@settings(max_examples=60)
@given(
    st.lists(shifts, min_size=1, max_size=4),
    st.lists(st.tuples(st.integers(-20, 160), st.integers(1, 40)), max_size=3),
    st.sampled_from(["2027-03-25 13:00", "2027-10-29 03:00"]),
)
def test_an_hour_is_open_exactly_if_a_shift_covers_it_and_no_closure_does(pattern, closed, first):
    start = at(first)
    spans = [(begin * HOUR, (begin + length) * HOUR) for begin, length in closed]
    closures = [Closure(start=moment_at(start, begin), end=moment_at(start, end)) for begin, end in spans]
    breaks = breaks_until(open_spans(pattern, closures, start), WEEK)

    def covers(shift, local):
        today, yesterday = (day.weekday() in parse_days(shift.days) for day in (local, local - timedelta(days=1)))
        if shift.start < shift.end:
            return today and shift.start <= local.time() < shift.end
        return (today and local.time() >= shift.start) or (yesterday and local.time() < shift.end)

    for second in range(HOUR // 2, WEEK, HOUR):
        local = timezone.localtime(moment_at(start, second))
        is_open = any(covers(shift, local) for shift in pattern) and not any(a <= second < b for a, b in spans)
        assert is_open != any(begin <= second < end for begin, end in breaks), local
