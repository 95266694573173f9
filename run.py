#!/usr/bin/env python3
"""Set Flowline up in .venv and start it. Needs nothing but Python.

python3 run.py [--host H] [--port P]   make .venv, install, migrate, serve
python3 run.py test [pytest options]   the same set-up, then every test
python3 run.py setup                   the set-up alone
"""

import hashlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
WAY_OUT = (
    "Flowline installs with a 64-bit Python 3.12 or 3.13 on Windows, macOS and Linux with glibc, on Intel and on ARM."
    " Start run.py with such a Python, and update the system if it is old."
)


def main(arguments: "list[str]") -> None:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit("Flowline needs Python {}.{} or later, but this is {}.{}.".format(*OLDEST_PYTHON, *sys.version_info))
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return
    command, *options = arguments if arguments and not arguments[0].startswith("-") else ["serve", *arguments]
    if command not in ("serve", "test", "setup"):
        sys.exit(f'There is no command "{command}".\n\n{__doc__}')

    install("requirements.txt")
    step([PYTHON, ROOT / "manage.py", "migrate", "--verbosity", "0"], "The database could not be set up.")
    if command == "serve":
        hand_over([PYTHON, ROOT / "manage.py", "serve", *options])
    elif command == "test":
        install("requirements-dev.txt")
        os.chdir(ROOT)
        hand_over([PYTHON, "-m", "pytest", "--numprocesses", "3", "--dist", "loadgroup", *options])
    else:
        print(f"Flowline is set up. Its commands are: {os.path.relpath(PYTHON)} manage.py help")


def install(requirements: str) -> None:
    """Does nothing if this very file has been installed, which is what keeps a second start quick."""
    stamp = VENV / f"installed-{requirements}"
    digest = hashlib.sha256((ROOT / requirements).read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    if not is_usable():
        print("Making the environment in .venv", flush=True)
        step([sys.executable, "-m", "venv", "--clear", VENV], "On Debian and Ubuntu, install python3-venv first.")
    print(f"Installing {requirements}. This is done once and takes a minute or two.", flush=True)
    if subprocess.run(pip("install", "-r", ROOT / requirements)).returncode:
        print("Looking for the cause.", flush=True)
        sys.exit(f"The packages could not be installed. {why_not_installed(ROOT / requirements)}")
    stamp.write_text(digest)


def is_usable() -> bool:
    """False too if another Python made .venv and could not install into it, so that this one gets its turn."""
    if not PYTHON.exists() or subprocess.run(pip("--version"), capture_output=True).returncode:
        return False
    return any(VENV.glob("installed-*")) or describe(PYTHON) == describe(sys.executable)


def describe(python: object) -> str:
    script = "import platform as p, sysconfig as s; print('Python', p.python_version(), 'on', s.get_platform())"
    return subprocess.check_output([str(python), "-c", script], text=True).strip()


def why_not_installed(requirements: Path) -> str:
    """pip words a missing wheel and a missing network alike. A wheel for another system tells them apart."""
    with tempfile.TemporaryDirectory() as folder:

        def download(*what: object) -> "subprocess.CompletedProcess[str]":
            command = pip("download", "--no-deps", "--retries", "1", "--only-binary", ":all:", "--dest", folder, *what)
            return subprocess.run(command, capture_output=True, text=True, errors="replace")

        wheels = download("--no-binary", "odfpy", "-r", requirements)  # odfpy has no wheels, and needs no compiler
        missing = re.search(r"No matching distribution found for ([^\s;]+)", wheels.stderr)
        if not missing:
            return "pip's message above says why."
        for system in ("manylinux_2_28_x86_64", "win_amd64"):
            for version in ("3.11", "3.13"):
                if not download("--platform", system, "--python-version", version, missing[1]).returncode:
                    return f"{missing[1]} has no wheel (ready-built package) for {describe(PYTHON)}. {WAY_OUT}"
    return (
        f"pip cannot find {missing[1]} for any system. Check the network connection and pip's index, and start again."
    )


def pip(*arguments: object) -> "list[str]":
    return [str(part) for part in (PYTHON, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments)]


def step(command: "list[object]", advice: str) -> None:
    if subprocess.run([str(part) for part in command]).returncode:
        sys.exit(advice)


def hand_over(command: "list[object]") -> None:
    """Become the command, so that it gets this process's signals. Windows cannot, so there it is waited for."""
    parts = [str(part) for part in command]
    if os.name != "nt":
        os.execv(parts[0], parts)
    sys.exit(subprocess.run(parts).returncode)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
