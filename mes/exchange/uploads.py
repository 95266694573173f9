"""Keeps uploaded files on disk between the preview and the import, along with the import's progress."""

import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from time import monotonic, time
from uuid import UUID

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from mes.exchange.reading.files import read_file
from mes.exchange.reading.sheets import MOST_BYTES

_KEPT_SECONDS = 24 * 3600
_SECONDS_BETWEEN_UPDATES = 0.2


class Upload:
    """One upload's folder. Progress goes in a file, since other requests cannot see an import's open transaction."""

    def __init__(self, token: UUID) -> None:
        self.token, self.folder = token, Path(settings.DATA_DIR, "uploads", token.hex)
        self._next_note = 0.0

    def keep(self, files: Iterable[UploadedFile]) -> None:
        self.discard()
        for old in self.folder.parent.glob("*"):
            with suppress(OSError):
                if old.stat().st_mtime < time() - _KEPT_SECONDS:
                    shutil.rmtree(old)
        try:
            self._write(files)
        except OSError:
            self.discard()  # half a file would keep the disk full
            raise

    def _write(self, files: Iterable[UploadedFile]) -> None:
        self.folder.mkdir(parents=True)
        names = []
        for number, file in enumerate(files):
            (self.folder / str(number)).write_bytes(file.read(MOST_BYTES + 1))
            names.append(file.name)
        (self.folder / "names.json").write_text(json.dumps(names))

    def files(self) -> list[tuple[str, bytes]]:
        """Returns the files' names and contents. Empty once they have been imported or, after a day, cleared away."""
        try:
            names = json.loads((self.folder / "names.json").read_text())
            return [(name, read_file(self.folder / str(number))) for number, name in enumerate(names)]
        except (OSError, ValueError):
            return []

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def note(self, stage: str, done: int, total: int) -> None:
        """Records the progress, a few times a second at most."""
        if not done or monotonic() >= self._next_note:
            self._next_note = monotonic() + _SECONDS_BETWEEN_UPDATES
            with suppress(OSError):
                (self.folder / "progress.json").write_text(json.dumps({"stage": stage, "done": done, "total": total}))

    def progress(self) -> dict[str, object]:
        try:
            return json.loads((self.folder / "progress.json").read_text())
        except (OSError, ValueError):
            return {}
