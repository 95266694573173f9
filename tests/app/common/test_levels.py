from hypothesis import given
from hypothesis import strategies as st

from mes.common.levels import area, combined, level_at, levels_of

SPANS = st.lists(st.tuples(st.integers(0, 12), st.integers(0, 8), st.integers(-2, 3)), max_size=6).map(
    lambda rows: [(begin, begin + length, amount) for begin, length, amount in rows]
)


def by_moment(spans):
    return [sum(amount for begin, end, amount in spans if begin <= time < end) for time in range(22)]


@given(SPANS, SPANS, st.integers(0, 21), st.integers(0, 21))
def test_levels_agree_with_counting_each_moment(first, second, begin, end):
    highest = combined(levels_of(first), levels_of(second), max)
    expected = list(map(max, by_moment(first), by_moment(second)))
    assert [level_at(highest, time) for time in range(22)] == expected
    assert area(highest, begin, end) == sum(expected[begin:end])
