#!/usr/bin/env python3
"""Flowline's commands. An installed package offers the same ones as `flowline`."""

import sys

from mes.cli import main

if __name__ == "__main__":
    try:
        main()
    except ModuleNotFoundError as error:
        if error.name != "django":
            raise
        sys.exit("Django is not installed for this Python. Run `python3 run.py setup`, then use the Python in .venv.")
