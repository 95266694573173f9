import re

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from tests.helpers.plants import MONDAY, SAMPLE, load_sample, on, plan, times


def test_the_manuals_example_is_planned_as_it_says():
    page = (SAMPLE.parent / "materials.md").read_text("utf-8")
    files = [(name, text.encode()) for name, text in re.findall(r"`(\w+\.csv)`.*?```csv\n(.*?)```", page, re.S)]
    load_sample()
    with on(MONDAY):
        outcome = import_files(files, Options())
    assert (len(files), outcome.errors, outcome.notes) == (3, [], [])
    made = plan(method="edd")
    assert [times(made, order__name=name)[0][0][:3] for name in ("B-101", "B-105")] == ["Mon", "Wed"]
    [(name, cause)] = made.orders.exclude(cause="").values_list("name", "cause")
    assert f'{name} is left out of the plan, with the cause "{cause}"' in " ".join(page.split())
