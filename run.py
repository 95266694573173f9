#!/usr/bin/env python3
"""Set Flowline up in .venv and start it. Needs nothing but Python.

python3 run.py [--host H] [--port P]   make .venv, install, migrate, serve
python3 run.py test [pytest options]   the same set-up, then every test
python3 run.py setup                   the set-up alone
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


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
    if not PYTHON.exists() or subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode:
        print("Making the environment in .venv", flush=True)
        step([sys.executable, "-m", "venv", "--clear", VENV], "On Debian and Ubuntu, install python3-venv first.")
    print(f"Installing {requirements}. This is done once and takes a minute or two.", flush=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", ROOT / requirements]
    step(pip, "The packages could not be installed. Check the network connection and start again.")
    stamp.write_text(digest)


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
