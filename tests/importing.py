"""The ways into an import beside the page: the command, the API and the drop folder."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from mes.nightly.drop_folder import import_dropped
from tests.plants import files, try_import


def by_command(*flags, **tables):
    """What it prints."""
    with TemporaryDirectory() as folder:
        _write(folder, tables)
        call_command("import_plant", folder, *flags, stdout=(output := io.StringIO()))
    return output.getvalue()


def by_drop_folder(**tables):
    with TemporaryDirectory() as folder:
        _write(folder, tables)
        return " ".join(import_dropped(folder))


def by_api(caller, query="", **tables):
    uploads = [SimpleUploadedFile(*file) for file in files(**tables)]
    return caller.client.post(f"/api/v1/imports?{query}", {"files": uploads}).json()


def notes_of(options=None, **tables):
    """Of an import that succeeds."""
    outcome = try_import(options, **tables)
    assert list(map(str, outcome.errors)) == []
    return " ".join(outcome.notes)


def error_of(options=None, **tables):
    [error] = try_import(options, **tables).errors
    return str(error)


def _write(folder, tables):
    for name, content in files(**tables):
        (Path(folder) / name).write_bytes(content)
