"""The ways into an import: the page, the command, the API and the drop folder."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from mes.exchange.forms import OFFERS
from mes.nightly.drop_folder import import_dropped
from tests.helpers.plants import files, try_import


def by_command(*flags, **tables):
    """Runs the import command, and returns what it prints."""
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
    """Returns the notes of an import, which must succeed."""
    outcome = try_import(options, **tables)
    assert list(map(str, outcome.errors)) == []
    return " ".join(outcome.notes)


def error_of(options=None, **tables):
    [error] = try_import(options, **tables).errors
    return str(error)


def _write(folder, tables):
    for name, content in files(**tables):
        (Path(folder) / name).write_bytes(content)


class Page:
    """Sends back the preview's form as a browser would."""

    def __init__(self, client, **tables):
        self.client, self.token = client, uuid4()
        uploads = [SimpleUploadedFile(*file) for file in files(**tables)]
        self.response, self.answers = client.post("/exchange/import/", {"uploads": uploads, "token": self.token}), {}

    def send(self, meanings=None, **more):
        sheets = self.response.context["sheets"]
        selects = [each for _, own, headers in sheets for each in (own, *(meaning for _, meaning in headers))]
        selects += [meaning for _, meaning in self.response.context["statuses"]]
        form = {each.name: (meanings or {}).get(each.key, each.value) for each in selects}
        self.answers |= {name: more.pop(name) for name in ("dates", "decimal", "midnight", *OFFERS) if name in more}
        self.response = self.client.post(f"/exchange/import/{self.token}/", form | self.answers | more, follow=True)
        return self.response.text if "errors" not in more else self.response.content

    def save(self, meanings=None):
        return self.send(meanings, save=self.response.context["fingerprint"])
