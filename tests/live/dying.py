"""Settings under which a process is killed at an exact moment: when it has executed the SQL that DIE_AFTER matches."""

import os
import re
import signal

from django.db.backends.signals import connection_created

from tests.live.settings import *  # noqa: F403


def _execute_and_die(execute, sql, *more):
    result = execute(sql, *more)
    if re.search(os.environ["DIE_AFTER"], sql):
        os.kill(os.getpid(), signal.SIGKILL)
    return result


connection_created.connect(lambda connection, **_: connection.execute_wrappers.append(_execute_and_die), weak=False)
