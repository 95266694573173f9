"""The manual's shop with crews, a tool and an oven. Import it with `import_workshop`, and plan it from `MORNING`."""

from tests.helpers.plants import SAMPLE, try_import

MORNING = "2027-03-22 08:00"
WORKSHOP = {
    path.stem: " / ".join(path.read_text("utf-8").splitlines())
    for path in sorted(SAMPLE.with_name("workshop").iterdir())
}


def import_workshop(**tables):
    """Imports `WORKSHOP`, with these tables added or replacing its own. `None` leaves one out."""
    wanted = {name: text for name, text in (WORKSHOP | tables).items() if text is not None}
    assert list(map(str, try_import(**wanted).errors)) == []
