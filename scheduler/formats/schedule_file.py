"""The JSON schedule file."""

import json
from typing import Any, get_args

from scheduler.errors import InputError
from scheduler.formats.json_shapes import as_list, as_object, load
from scheduler.schedule import Operation, Result, Status
from scheduler.validation import require_name, require_whole

_NAMES = ("job", "route", "machine")
_NUMBERS = ("step", "setup_start", "start", "end")
_LARGEST = 2**62


def parse_schedule(text: str) -> Result:
    """Unknown keys are passed over: a schedule may come from another program, and the checker judges it anyway."""
    document = as_object(load(text), "The schedule")
    if "operations" not in document:
        raise InputError('The schedule has no "operations".')
    status = document.get("status", "feasible")
    if status not in get_args(Status):
        raise InputError(f"The status must be one of {', '.join(get_args(Status))}, but is {status!r}.")
    objective = as_object(document.get("objective") or {}, "objective")
    seconds = document.get("seconds") or 0
    for name, value in {**objective, "seconds": seconds}.items():
        if not isinstance(value, int | float) or not abs(value) < 1e100:
            raise InputError(f"The value of {name} must be a number, but is {value!r}.")
    entries = as_list(document["operations"], "operations")
    operations = [_operation(entry, f"Operation {number}") for number, entry in enumerate(entries, start=1)]
    has_schedule = bool(operations) or status in ("feasible", "optimal")
    notes = [str(note) for note in as_list(document.get("notes") or [], "notes")]
    return Result(status, operations if has_schedule else None, objective, seconds, notes)


def format_schedule(result: Result) -> str:
    """The text of a schedule file, one operation to a line."""
    head: dict[str, object] = {
        "status": result.status,
        "objective": result.objective,
        "seconds": round(result.seconds, 3),
    }
    extras = {"bound": result.bound, "notes": result.notes, "conflict": result.conflict and vars(result.conflict)}
    head |= {key: value for key, value in extras.items() if value}
    lines = [f'  "{key}": {json.dumps(value)},\n' for key, value in head.items()]
    rows = [
        "\n    " + json.dumps({key: getattr(operation, key) for key in Operation.__slots__})
        for operation in result.schedule or ()
    ]
    return "{\n" + "".join(lines) + '  "operations": [' + ",".join(rows) + "\n  ]\n}\n"


def _operation(entry: object, where: str) -> Operation:
    given = as_object(entry, where)
    entries: dict[str, Any] = {"setup_start": given.get("start")} | {
        key: value for key, value in given.items() if value is not None
    }
    for key in Operation.__slots__:
        if key not in entries:
            raise InputError(f'{where} has no "{key}".')
    for key in _NAMES:
        require_name(entries[key], f"{where}: {key}")
    for key in reversed(_NUMBERS):
        require_whole(entries[key], f"{where}: {key}", least=-_LARGEST, most=_LARGEST)
    return Operation(**{key: entries[key] for key in Operation.__slots__})
