import os
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from scheduler.cli.terminal import announce_compiling
from scheduler.kernels.cache import is_compiled
from scheduler.runtime import stopwatch
from scheduler.warm_up import warm_up
from tests.live.processes import Processes
from tests.live.servers import start_postgresql

# Kernels are tested with bounds checks on. They get a cache folder of their own, which started servers share.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

stopwatch.read = time.process_time

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile(os.getenv("HYPOTHESIS_PROFILE", "seeded"))


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compiles the kernels before the test processes start, so that no test's patience has to cover it."""
    if not session.config.option.collectonly and not is_compiled():
        announce_compiling()
        warm_up()


@pytest.fixture(scope="session")
def postgresql(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("postgresql")) as processes:
        yield start_postgresql(processes)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Live tests that need the same server go to the same process, so that it is started once."""
    for item in items:
        for fixture in {"browser", "migrated_postgresql"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(fixture))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so there a skipped test is a failed one."""
    report = yield
    if report.skipped and os.getenv("CI"):
        report.outcome, report.longrepr = "failed", f"In CI nothing may be skipped: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public benchmarks and example plants, which is not part of the project."""
    folder = os.getenv("FLOWLINE_REFERENCE_DATA")
    if not folder:
        pytest.skip("FLOWLINE_REFERENCE_DATA does not name a folder with benchmarks/ and plants/")
    return Path(folder).resolve()
