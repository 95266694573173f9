import pytest

from mes.common.roles import Role
from tests.helpers.floor import Terminal


@pytest.fixture
def at_the(signed_in):
    client = signed_in("otto", Role.OPERATOR)
    return lambda machine: Terminal(client, machine)
