"""Reads a problem file that has a `line`. The file's structure is checked here, and its values by `LineProblem`."""

from typing import Any

from scheduler.formats.json_shapes import as_list, fields, label
from scheduler.model.line import Bath, Line, LineJob, LineProblem


def line_problem(document: dict[str, Any]) -> LineProblem:
    entries = fields(document, "The problem", ("version", "line", "jobs"))
    line = fields(entries["line"], "The line", ("stations", "travel", "load", "unload"))
    return LineProblem(Line(**line), [_job(entry, n) for n, entry in enumerate(as_list(entries["jobs"], "jobs"), 1)])


def _job(entry: object, number: int) -> LineJob:
    where = label("Job", entry, number)
    entries = fields(entry, where, ("name", "baths"), ("release",))
    baths = as_list(entries.pop("baths"), f"{where}: baths")
    return LineJob(
        **entries,
        baths=[
            Bath(**fields(bath, f"{where}, bath {n}", ("tank", "min"), ("max",))) for n, bath in enumerate(baths, 1)
        ],
    )
