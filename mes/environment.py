"""What the settings take from the machine: the environment, a `.env` file and the data folder."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

import environ
import tzlocal
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

PACKAGE = Path(__file__).resolve().parent
IS_CHECKOUT = not (PACKAGE / "templates").is_dir()
ROOT = PACKAGE.parent if IS_CHECKOUT else PACKAGE
"""Holds `templates/` and `static/`, which a wheel carries inside the package."""


def read_environment() -> environ.Env:
    """Variables that are set win over the file."""
    file = (ROOT if IS_CHECKOUT else Path.cwd()) / ".env"
    if file.is_file():
        environ.Env.read_env(file, encoding="utf-8-sig")
    return environ.Env()


def data_folder() -> Path:
    default = ROOT / "data" if IS_CHECKOUT else user_data_path("flowline")
    folder = Path(os.getenv("MES_DATA_DIR") or default).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot make the data folder {folder}: {error.strerror}. Set MES_DATA_DIR."
        ) from None
    return folder


def secret_key(folder: Path) -> str:
    """Generated at the first start, and readable only by its owner."""
    path = folder / "secret_key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
        try:
            os.link(draft.name, path)  # unlike a rename, this cannot replace the key of a process that was quicker
        except OSError:
            if not path.exists():  # a file system without links
                os.replace(draft.name, path)
        with suppress(FileNotFoundError):
            os.remove(draft.name)
    return path.read_text().strip()


def time_zone() -> str:
    if name := os.getenv("MES_TIME_ZONE"):
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ImproperlyConfigured(f'MES_TIME_ZONE is "{name}"; use a name such as Europe/Budapest.') from None
    try:
        return ZoneInfo(tzlocal.get_localzone_name() or "UTC").key
    except (KeyError, ValueError, OSError):
        return "UTC"
