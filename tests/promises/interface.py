"""Prints what the checkout in the current folder offers to programs, as JSON. Run it as a script.

Each section maps a subject, such as a function or a command, to facts about it. `comparing.broken_promises` says
which changes to them are allowed. Nothing here names a module that may move.
"""

import argparse
import dataclasses
import hashlib
import inspect
import io
import json
import os
import re
import runpy
import sys
import tomllib
from collections import defaultdict
from contextlib import redirect_stdout, suppress
from pathlib import Path
from unittest.mock import patch

_DJANGO_COMMANDS_IN_THE_MANUAL = ("axes_reset", "changepassword", "check", "createsuperuser", "migrate")


def describe():
    settings = list(_settings())  # first, since it sees the settings being loaded
    sections = {
        "settings": settings,
        "engine": _engine(),
        "commands": commands(),
        "routes": _routes(),
        "api": _api(),
        "tables": _tables(),
        "celery": _celery(),
        "migrations": _migrations(),
    }
    described = {}
    for name, facts in sections.items():
        by_subject = defaultdict(set)
        for subject, fact in facts:
            by_subject[subject].add(fact)
        described[name] = {subject: sorted(by_subject[subject]) for subject in sorted(by_subject)}
    return described


def _manage(*arguments):
    with patch("sys.argv", ["manage.py", *arguments]), redirect_stdout(io.StringIO()) as output:
        runpy.run_path("manage.py", run_name="__main__")
    return output.getvalue()


def _settings():
    environment = type(os.environ)
    with patch.object(environment, "__getitem__", side_effect=environment.__getitem__, autospec=True) as read:
        _manage("check")
    for call in read.call_args_list:
        if re.fullmatch(r"MES_\w+|(DATABASE|REDIS|EMAIL)_URL", name := call.args[1]):
            yield name, "is read"


def _engine():
    import scheduler

    for name in scheduler.__all__:
        subject, value = f"scheduler.{name}", getattr(scheduler, name)
        yield subject, "is exported"
        if inspect.isclass(value):
            yield from _class(subject, value)
        if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
            yield from _signature(subject, value)


def _class(subject, kind):
    for base in kind.__mro__:
        if base.__module__ == "builtins" and base is not object:
            yield subject, f"is a {base.__name__}"
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        if not field.name.startswith("_"):
            yield subject, f"has {field.name}"
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_") and not hasattr(Exception, name):
            yield subject, f"has {name}"
            if inspect.isfunction(member):
                yield from _signature(f"{subject}.{name}", member)


def _signature(subject, function):
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    made = {field.name: field.default_factory() for field in fields if callable(field.default_factory)}
    for place, each in enumerate(inspect.signature(function).parameters.values(), start=1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield subject, f"takes {each.kind.description} arguments"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield subject, f"takes {each.name} in place {place}"
        if each.kind != each.POSITIONAL_ONLY:
            yield subject, f"takes {each.name} by name"
        if each.default is each.empty:
            yield subject, f"requires {each.name}"
        else:
            yield subject, f"{each.name} defaults to {made.get(each.name, each.default)!r}"


def commands():
    """Pairs of a command and a fact about it."""
    from django.core.management import BaseCommand, get_commands, load_command_class

    for script in tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]["scripts"]:
        yield script, "is installed"
    common = set(BaseCommand().create_parser("", "")._option_string_actions) | {"--skip-checks"}
    for name, app in get_commands().items():
        if name in _DJANGO_COMMANDS_IN_THE_MANUAL:  # their flags are Django's to keep
            yield f"manage.py {name}", "is a command"
        elif app.startswith("mes"):
            yield from _flags(f"manage.py {name}", load_command_class(app, name).create_parser("", name), common)
    with (
        patch.object(argparse.ArgumentParser, "parse_known_args", side_effect=SystemExit, autospec=True) as parse,
        suppress(SystemExit),
    ):
        runpy.run_module("scheduler", run_name="__main__")
    yield from _flags("python -m scheduler", parse.call_args.args[0], {"-h", "--help"})


def _flags(subject, parser, common):
    yield subject, "is a command"
    places = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, part in action.choices.items():
                yield from _flags(f"{subject} {name}", part, common)
            continue
        for name in set(action.option_strings or [f"argument {places.index(action) + 1}"]) - common:
            forms = {
                "alone": action.option_strings and action.nargs in (0, "?", "*"),
                "with a value": action.nargs != 0,
                "with several values": action.nargs in ("+", "*"),
                "again and again": isinstance(action, argparse._AppendAction),
            }
            yield from ((subject, f"takes {name} {form}") for form, is_taken in forms.items() if is_taken)
            yield from ((subject, f"{name} may be {choice}") for choice in action.choices or ())
            if action.required and action.nargs != "*":
                yield subject, f"requires {name}"
            if action.default not in (None, []):
                yield subject, f"{name} defaults to {action.default!r}"


def routes(patterns=None, prefix="/"):
    """Each route of the project, as Django writes it."""
    from django.urls import get_resolver

    for each in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(each.pattern).removeprefix("^")
        yield from routes(each.url_patterns, route) if hasattr(each, "url_patterns") else [route]


def _routes():
    """The admin console's own are Django's, and the API's have their own section."""
    for route in routes():
        if not re.match(r"/admin/.|/api/v1/(?!docs|openapi)", route):
            yield re.sub(r"<[^>]*>", "<>", route), "is a route"


def _api():
    from django.test import Client

    document = Client().get("/api/v1/openapi.json", headers={"host": "localhost"}).json()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            subject = f"{method.upper()} {path}"
            yield subject, "is an operation"
            given = [(each["name"], each["schema"], each["required"]) for each in operation.get("parameters", ())]
            body = operation.get("requestBody", {})
            given += [("body", each["schema"], body.get("required")) for each in body.get("content", {}).values()]
            for name, schema, is_required in given:
                yield from ((subject, fact) for fact in _request(document, name, schema, is_required))
            for status, response in operation["responses"].items():
                for each in response.get("content", {}).values():
                    whose = subject if status.startswith("2") else "An error"
                    yield from ((whose, fact) for fact in _response(document, status, each["schema"]))


def _request(document, name, schema, is_required):
    for path, shapes, is_always_there in _fields(document, name, schema, is_required):
        for shape in shapes:
            yield f"takes {path} as {_type(shape)}"
            yield from (f"{path} may be {choice}" for choice in shape.get("enum", ()))
            if shape.get("default") is not None:
                yield f"{path} defaults to {shape['default']!r}"
        if is_always_there:
            yield f"requires {path}"


def _response(document, status, schema):
    for path, shapes, is_always_there in _fields(document, status, schema, True):
        types = {_type(shape) for shape in shapes}
        yield from (f"gives {path} as {name}" for name in types - {"null"})
        if is_always_there and "null" not in types:
            yield f"always gives {path}"


def _fields(document, path, schema, is_required):
    """The path of each field in the schema, the shapes that it may have, and whether it must be there."""
    shapes = list(_shapes(document, schema))
    yield path, shapes, is_required
    for shape in shapes:
        if "items" in shape:
            yield from _fields(document, f"{path}[]", shape["items"], False)
        for name, inner in shape.get("properties", {}).items():
            yield from _fields(document, f"{path}.{name}", inner, name in shape.get("required", ()))


def _shapes(document, schema):
    if "$ref" in schema:
        yield from _shapes(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    elif alternatives := schema.get("anyOf") or schema.get("allOf"):
        for each in alternatives:
            yield from (shape | {"default": schema.get("default")} for shape in _shapes(document, each))
    else:
        yield schema


def _type(shape):
    """JSON has one kind of number. That whole ones stay whole is seen in the recorded answers."""
    return shape.get("type", "anything").replace("integer", "number")


def _tables():
    for table, rows in re.findall(r"^## (.+)\n((?:(?!## ).*\n)*)", _manage("describe_tables"), re.M):
        for bold, column in re.findall(r"^\| (\*\*)?([a-z][^|*]*?)\** \|", rows, re.M):
            yield table, f"has {column}"
            if bold:
                yield table, f"requires {column}"


def _celery():
    from celery.app.utils import find_app

    app = find_app("mes")
    app.loader.import_default_modules()
    for queue in app.amqp.queues:
        yield f"queue {queue}", "is declared"
    for name, task in app.tasks.items():
        if not name.startswith("celery."):
            yield f"task {name}", f"goes to {app.amqp.router.route({}, name)['queue'].name}"
            for place, each in enumerate(inspect.signature(task.run).parameters.values(), start=1):
                yield f"task {name}", f"takes argument {place}"
                if each.default is each.empty and each.kind == each.POSITIONAL_OR_KEYWORD:
                    yield f"task {name}", f"requires argument {place}"
    for entry in app.conf.beat_schedule.values():
        yield f"task {entry['task']}", "is sent by beat"


def _migrations():
    from django.db.migrations.loader import MigrationLoader

    for (app, name), migration in MigrationLoader(None).disk_migrations.items():
        if migration.__module__.startswith("mes."):
            text = Path(inspect.getfile(type(migration))).read_text("utf-8")
            yield f"{app}.{name}", f"has the checksum {hashlib.sha256(text.encode()).hexdigest()}"


if __name__ == "__main__":
    sys.path[0] = os.getcwd()
    print(json.dumps(describe()))
