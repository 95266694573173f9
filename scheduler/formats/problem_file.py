"""Reads and writes the JSON problem file. The file's structure is checked here, and its values by `Problem`."""

import json
from dataclasses import MISSING
from dataclasses import fields as dataclass_fields
from typing import Any

from scheduler.errors import InputError
from scheduler.formats.json_shapes import as_list, as_object, fields, label, load
from scheduler.formats.line_file import line_problem
from scheduler.model.line import LineProblem
from scheduler.model.parts import Job, Machine, Pin, Setup, Step
from scheduler.model.problem import Problem
from scheduler.model.resources import Need, Resource

VERSION = 1


def parse_problem(text: str) -> Problem | LineProblem:
    document = as_object(load(text), "The problem")
    if "version" in document and (document["version"] != VERSION or document["version"] is True):
        raise InputError(f"The problem has version {document['version']!r}; this release reads version {VERSION}.")
    if "line" in document:
        return line_problem(document)
    entries = fields(document, "The problem", ("version", "machines", "routes", "jobs"), ("families", "resources"))
    resources = as_list(entries.get("resources", []), "resources")
    return Problem(
        machines=[_machine(entry, n) for n, entry in enumerate(as_list(entries["machines"], "machines"), start=1)],
        routes={name: _route(name, steps) for name, steps in as_object(entries["routes"], "routes").items()},
        jobs=[_job(entry, n) for n, entry in enumerate(as_list(entries["jobs"], "jobs"), start=1)],
        families=as_object(entries.get("families", {}), "families"),
        resources=[_resource(entry, number) for number, entry in enumerate(resources, start=1)],
    )


def format_problem(problem: Problem | LineProblem) -> str:
    """Returns the text of a problem file."""
    if isinstance(problem, LineProblem):
        return json.dumps(
            {"version": VERSION, **_non_default_fields(problem)}, default=_non_default_fields, ensure_ascii=False
        )
    resources = [{"name": each.name, "kind": each.kind, "capacity": each.capacity} for each in problem.resources]
    document = {
        "version": VERSION,
        "families": problem.families,
        **({"resources": resources} if resources else {}),
        "machines": problem.machines,
        "routes": problem.routes,
        "jobs": problem.jobs,
    }
    return json.dumps(document, default=_non_default_fields, ensure_ascii=False)


def _non_default_fields(part: Any) -> dict[str, Any]:
    return {
        "from" if field.name == "previous" else field.name: getattr(part, field.name)
        for field in dataclass_fields(part)
        if field.default is MISSING or getattr(part, field.name) != field.default
    }


def _machine(entry: object, number: int) -> Machine:
    where = label("Machine", entry, number)
    optional = ("available_from", "initial_product", "breaks", "setups", "kind", "capacity")
    entries = fields(entry, where, ("name",), optional)
    breaks = as_list(entries.pop("breaks", []), f"{where}: breaks")
    setups = [
        fields(setup, f"{where}: a setup", ("to", "time"), ("from",))
        for setup in as_list(entries.pop("setups", []), f"{where}: setups")
    ]
    return Machine(
        **entries,
        breaks=tuple(tuple(as_list(span, f"{where}: a break")) for span in breaks),
        setups=tuple(Setup(setup["to"], setup["time"], setup.get("from")) for setup in setups),
    )


def _resource(entry: object, number: int) -> Resource:
    return Resource(**fields(entry, label("Resource", entry, number), ("name",), ("kind", "capacity")))


def _route(name: str, steps: object) -> list[Step]:
    route = []
    for number, step in enumerate(as_list(steps, f"Route {name}"), start=1):
        where = f"Route {name}, step {number}"
        entries = fields(step, where, ("machines",), ("min_wait", "max_wait", "setting", "unbroken", "needs"))
        as_object(entries["machines"], f"{where}: machines")
        if "needs" in entries:
            entries["needs"] = [_need(need, where) for need in as_list(entries["needs"], f"{where}: needs")]
        route.append(Step(**entries))
    return route


def _need(entry: object, where: str) -> Need:
    entries = fields(entry, f"{where}: a need", ("resources",), ("amount", "during", "machines"))
    for key in ("resources", "machines"):
        as_list(entries.get(key, []), f"{where}: a need's {key}")
    return Need(**entries)


def _job(entry: object, number: int) -> Job:
    where = label("Job", entry, number)
    optional = ("product", "order", "release", "due", "deadline", "weight", "pins", "after", "size")
    entries = fields(entry, where, ("name", "routes"), optional)
    pins = as_list(entries.pop("pins", []), f"{where}: pins")
    return Job(**entries, pins=tuple(_pin(pin, where) for pin in pins))


def _pin(entry: object, where: str) -> Pin:
    entries = fields(entry, f"{where}: a pin", ("step", "machine", "start"), ("resources", "setup_start"))
    as_list(entries.get("resources", []), f"{where}: a pin's resources")
    return Pin(**entries)
