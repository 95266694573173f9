"""Reads and checks what the settings need: environment variables, the `.env` file and the data folder."""

import os
import re
import secrets
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit
from zoneinfo import ZoneInfo

import environ
import tzlocal
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

PACKAGE = Path(__file__).resolve().parent
IS_CHECKOUT = not (PACKAGE / "templates").is_dir()
ROOT = PACKAGE.parent if IS_CHECKOUT else PACKAGE
"""The folder with `templates/` and `static/`. In a wheel they are inside the package."""
_ESCAPING = "In a password, write / as %2F, # as %23, @ as %40 and % as %25."


def read_environment() -> environ.Env:
    """Loads the `.env` file, if there is one. Variables that are already set keep their values."""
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
    """Returns the secret key. The first start generates it, in a file that only its owner can read."""
    path = folder / "secret_key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
        try:
            os.link(draft.name, path)  # unlike a rename, this never overwrites a key that another process just made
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


def database(env: environ.Env) -> dict[str, Any]:
    """Returns Django's settings for DATABASE_URL. Errors do not quote the URL, since it may hold a password."""
    with suppress(ValueError, ImproperlyConfigured), warnings.catch_warnings(action="ignore"):
        if (found := env.db("DATABASE_URL")).get("ENGINE", "").endswith((".postgresql", ".sqlite3")):
            return found
    raise ImproperlyConfigured(f"DATABASE_URL must be like postgres://user:password@host:5432/name. {_ESCAPING}")


def redis_url() -> str:
    url = os.getenv("REDIS_URL", "")
    with suppress(ValueError):
        parts = urlsplit(url)
        is_by_network = parts.scheme in ("redis", "rediss") and parts.port != 0 and re.fullmatch(r"/?\d*", parts.path)
        if is_by_network and parts.scheme == "rediss":
            return parts._replace(query=_with_verification(parts.query)).geturl()
        if not url or is_by_network or parts.scheme == "redis+socket":
            return url
    raise ImproperlyConfigured(f"REDIS_URL must be like redis://host:6379/0 or redis://:password@host. {_ESCAPING}")


def _with_verification(query: str) -> str:
    """Turns certificate checks on unless the URL sets them. By default Celery accepts any certificate."""
    options = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | dict(parse_qsl(query))
    if options["ssl_cert_reqs"] not in ("required", "optional", "none", "CERT_REQUIRED", "CERT_OPTIONAL", "CERT_NONE"):
        raise ImproperlyConfigured("In REDIS_URL, ssl_cert_reqs must be required or none.")
    for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if name in options and not os.path.isfile(options[name]):
            raise ImproperlyConfigured(f"In REDIS_URL, {name} is {options[name]}, but there is no such file.")
    return urlencode(options)


def mail_server(env: environ.Env) -> dict[str, Any]:
    """Returns Django's settings for EMAIL_URL. Errors do not quote the URL, since it may hold a password."""
    with suppress(ValueError, ImproperlyConfigured):
        return env.email("EMAIL_URL")
    raise ImproperlyConfigured(f"EMAIL_URL must be like smtp+tls://user:password@host:587. {_ESCAPING}")


def public_hosts() -> list[str]:
    """Returns the host names in MES_ALLOWED_HOSTS. Schemes, ports and paths are dropped, or no request would match."""
    hosts = []
    for entry in re.findall(r"[^\s,;]+", os.getenv("MES_ALLOWED_HOSTS", "")):
        host = entry.rpartition("://")[2].partition("/")[0]
        is_bare_ipv6 = host.count(":") > 1 and not host.startswith("[")
        hosts.append(f"[{host}]" if is_bare_ipv6 else re.sub(r":\d+$", "", host))
    return hosts
