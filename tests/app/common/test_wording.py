import pytest

from mes.common.wording import duration, first_few


def test_sentences_beyond_the_first_few_are_counted():
    assert first_few(["A.", "B."], 2) == ["A.", "B."]
    assert first_few(["A.", "B.", "C."], 2) == ["A.", "B.", "…and 1 more."]


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0 min"), (59, "59 s"), (119, "1 min"), (3600, "1 h"), (187_300, "2 d 4 h"), (-5400, "-1 h 30 min")],
)
def test_durations_are_said_in_two_units(seconds, text):
    assert duration(seconds) == text
