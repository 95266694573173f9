from mes.common.wording import first_few


def test_sentences_beyond_the_first_few_are_counted():
    assert first_few(["A.", "B."], 2) == ["A.", "B."]
    assert first_few(["A.", "B.", "C."], 2) == ["A.", "B.", "The like goes for 1 more."]
