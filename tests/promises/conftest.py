import pytest

from tests.live.processes import Processes
from tests.promises.versions import DATABASES, VERSIONS


@pytest.fixture(scope="module", params=VERSIONS, ids=str)
def version(request):
    return request.param


@pytest.fixture(
    scope="module", params=[pytest.param(name, marks=pytest.mark.xdist_group(f"promises-{name}")) for name in DATABASES]
)
def database(request):
    return request.param


@pytest.fixture(scope="module")
def server(request, database):
    """PostgreSQL's URL, or None for the embedded database."""
    return request.getfixturevalue("postgresql") if database == "postgresql" else None


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started
