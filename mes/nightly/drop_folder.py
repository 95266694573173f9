from pathlib import Path
from tempfile import TemporaryFile

from django.utils import timezone

from mes.common.disk import disk_fault
from mes.common.refusal import RefusedError
from mes.common.wording import counted, some
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.exchange.reading.files import read_file, table_files

_ERRORS_SHOWN = 5


def import_dropped(path: str, options: Options | None = None) -> list[str]:
    """Imports all of the folder's files or none, and moves them to a subfolder. Returns sentences for the summary.

    Raises `RefusedError` if a file has an error, or the folder cannot be used.
    """
    try:
        files = table_files(Path(path))
        if not files:
            return ["The drop folder had no files."]
        contents = {file: read_file(file) for file in files}
        kept = Path(path) / "imported" / f"{timezone.localtime():%Y-%m-%d %H.%M.%S}"
        kept.parent.mkdir(exist_ok=True)
        for folder in (Path(path), kept.parent):  # check now: files that cannot be moved would be imported every night
            TemporaryFile(dir=folder).close()
        outcome = import_files([(file.name, content) for file, content in contents.items()], options or Options())
        if outcome.errors:
            errors = " ".join(map(str, outcome.errors[:_ERRORS_SHOWN]))
            raise RefusedError(
                f"The drop folder's files have {counted(len(outcome.errors), 'error')}, so nothing was"
                f" imported or planned. {errors}"
            )
        kept.mkdir(exist_ok=True)
        for file, content in contents.items():
            if read_file(file) == content:  # a file that was rewritten meanwhile stays for the next night
                file.replace(kept / file.name)
    except OSError as error:
        advice = disk_fault(error) or "Check its owner and, under systemd, ReadWritePaths in the service's unit."
        raise RefusedError(f"The drop folder cannot be used. {error.filename}: {error.strerror}. {advice}") from error
    return [
        f"Imported {some([file.name for file in files], 'file')}. {'; '.join(outcome.counts()).capitalize()}.",
        *outcome.summary,
        *outcome.notes,
    ]
