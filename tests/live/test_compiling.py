"""Processes that start on an empty kernel cache. Real compiling takes minutes, so these only say when they would."""

import os
import signal
import sys

from scheduler.kernels.cache import is_compiled
from tests.live.processes import PATIENCE, ROOT, Processes, stop

SLOW_COMPILER = """
import pathlib, sys, time
import scheduler.warm_up as module

def compile_or_load():
    if not module.is_compiled():
        with open(sys.argv[1] + "/compilers", "a") as compilers:
            print(sys.argv[2], file=compilers)
        print("compiling", flush=True)
        while not pathlib.Path(sys.argv[1], "go").exists():
            time.sleep(0.05)

module.usable_cores = lambda: 1
module._construct_and_search, module._hoist, module._book = compile_or_load, lambda: None, lambda: None
print("starting", flush=True)
module.warm_up()
"""


def start(processes, name, ready):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(processes.folder / "kernels")}
    command = [sys.executable, "-c", SLOW_COMPILER, processes.folder, name]
    return processes.start(command, ready, cwd=ROOT, env=environment)[0]


def test_one_process_compiles_while_the_others_wait_and_one_takes_over_if_it_is_killed(tmp_path):
    with Processes(tmp_path) as processes:
        first = start(processes, "first", "compiling")
        others = [start(processes, "other", "starting") for _ in range(3)]
        stop(first, signal.SIGKILL)
        (tmp_path / "go").touch()
        assert [each.wait(PATIENCE) for each in others] == [0, 0, 0]
    assert (tmp_path / "compilers").read_text().split() == ["first", "other"]


def test_the_kernels_are_compiled_before_any_test_begins():
    assert is_compiled()
