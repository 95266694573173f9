import pytest


@pytest.fixture(autouse=True)
def _database(transactional_db):
    """Real commits: a run's heartbeat thread would wait for ever on a transaction that wraps the test."""
