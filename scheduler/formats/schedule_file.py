"""Reads and writes the JSON schedule file."""

import json
from typing import Any, get_args

from scheduler.errors import InputError
from scheduler.formats.json_shapes import as_list, as_object, load
from scheduler.model.arguments import require_row_field
from scheduler.model.line import Move
from scheduler.model.require import require_kind, require_name
from scheduler.model.schedule import Conflict, Operation, Result, Status

_KEY_OF_FIELD = {"origin": "from", "target": "to"}


def parse_schedule(text: str) -> Result:
    """Reads a schedule. Unknown keys are ignored, since it may come from another program and is checked anyway."""
    document = as_object(load(text), "The schedule")
    key = "moves" if "moves" in document and not document.get("operations") else "operations"
    if key not in document:
        raise InputError('The schedule has no "operations" or "moves".')
    status = document.get("status", "feasible")
    if status not in get_args(Status):
        raise InputError(f"The status must be one of {', '.join(get_args(Status))}, but is {status!r}.")
    objective = as_object(document.get("objective") or {}, "objective")
    seconds, bound = document.get("seconds") or 0, as_object(document.get("bound") or {}, "bound")
    for name, value in (*objective.items(), *bound.items(), ("seconds", seconds)):
        if not isinstance(value, int | float) or not abs(value) < 1e100:
            raise InputError(f"The value of {name} must be a number, but is {value!r}.")
    kind = Move if key == "moves" else Operation
    rows = [_row(kind, entry, number) for number, entry in enumerate(as_list(document[key], key), start=1)]
    has_schedule = bool(rows) or status in ("feasible", "optimal")
    notes = [str(note) for note in as_list(document.get("notes") or [], "notes")]
    conflict = _conflict(document["conflict"]) if document.get("conflict") else None
    return Result(status, rows if has_schedule else None, objective, seconds, notes, bound, conflict, kind is Move)


def format_schedule(result: Result) -> str:
    """Returns the text of a schedule file, with one operation or move on each line."""
    head: dict[str, object] = {
        "status": result.status,
        "objective": result.objective,
        "seconds": round(result.seconds, 3),
    }
    extras = {"bound": result.bound, "notes": result.notes, "conflict": result.conflict and vars(result.conflict)}
    head |= {key: value for key, value in extras.items() if value}
    lines = [f'  "{key}": {json.dumps(value)},\n' for key, value in head.items()]
    rows = ["\n    " + json.dumps(_entries(row)) for row in result.schedule or ()]
    key = "moves" if result.is_of_a_line else "operations"
    return "{\n" + "".join(lines) + f'  "{key}": [' + ",".join(rows) + "\n  ]\n}\n"


def _entries(row: Operation | Move) -> dict[str, object]:
    """Returns a row's keys and values, leaving out an empty list of resources."""
    return {_KEY_OF_FIELD.get(name, name): value for name in row.__slots__ if (value := getattr(row, name)) != ()}


def _conflict(entry: object) -> Conflict:
    given = as_object(entry, "conflict")
    orders, to_relax = (as_list(given.get(key), f"The conflict's {key}") for key in ("orders", "to_relax"))
    for name in (*orders, *to_relax):
        require_name(name, "An order of the conflict")
    require_kind(given.get("is_proved"), bool, "The conflict's is_proved", "true or false")
    return Conflict(orders, given["is_proved"], to_relax)


def _row(kind: Any, entry: object, number: int) -> Any:
    """Reads one `Operation` or `Move`, as `kind` says. `setup_start` defaults to `start`."""
    where, keys = f"{kind.__name__} {number}", {_KEY_OF_FIELD.get(field, field): field for field in kind.__slots__}
    given = as_object(entry, where)
    entries = {"setup_start": given.get("start"), "resources": ()}
    entries |= {key: value for key, value in given.items() if value is not None}
    for key in keys:
        if key not in entries:
            raise InputError(f'{where} has no "{key}".')
    for key in reversed(keys):  # so that a bad start is reported as start, not as the setup_start copied from it
        require_row_field(keys[key], entries[key], f"{where}: {key}")
    return kind(*(entries[key] for key in keys))
