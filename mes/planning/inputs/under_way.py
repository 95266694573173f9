"""States started pallets as jobs of a problem, since the engine knows nothing of reports.

A running step becomes the job's first step, as `running.py` states it.
If a wait after a finished step is still running, the job begins with a dummy step of no length on a machine of its own.
That stands for the finished step's end, so that the next step can be set up ahead of time and its waits still hold.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from mes.common.times import seconds_after
from mes.common.wording import duration
from mes.floor.models import Report
from mes.planning.inputs.floor_state import FloorState
from mes.planning.inputs.running import RunningStep
from mes.plant.catalogue import UsableRoute
from scheduler import Machine, Pin, Step
from scheduler.timing.by_name import earliest_alone, ready_at, wait_overrun


@dataclass(frozen=True)
class Started:
    """A started pallet: the report of the `last` step begun, and the `route` ahead with its `steps` in the problem."""

    product: str
    last: Report
    route: UsableRoute
    steps: list[Step]


@dataclass(frozen=True)
class Rest:
    """What is left of a pallet. If it `is_fixed`, the first step is the running one, or the dummy."""

    steps: list[Step]
    is_fixed: bool
    pins: tuple[Pin, ...] = ()
    note: str = ""


def rest_of(
    pallet: Started,
    floor: FloorState,
    machines: Mapping[str, Machine],
    waiting: str,
    keeps_wait: bool,
    running: RunningStep | None,
) -> Rest:
    """Returns what is left of a pallet. `waiting` is the dummy's machine."""
    last = pallet.last
    if running:
        steps, note = _drop_impossible_wait(pallet, running.ends, machines, keeps_wait)
        first = replace(running.step, setting=None) if running.step.setting == pallet.product else running.step
        return Rest([first, *steps], True, (running.pin,), note)
    ended = max(seconds_after(floor.start, time) for time in (last.end, pallet.route.marked_at) if time)
    (first, *others), note = _drop_impossible_wait(pallet, ended, machines, keeps_wait)
    least, most = max(0, ready_at(first, ended)), None if first.max_wait is None else ended + first.max_wait
    if not least and most is None:
        return Rest([first, *others], False, note=note)
    pins = () if most is None else (Pin(1, waiting, 0),)
    return Rest([Step({waiting: 0}), replace(first, min_wait=least, max_wait=most), *others], True, pins, note)


def _drop_impossible_wait(
    pallet: Started, ended: int, machines: Mapping[str, Machine], keeps_wait: bool
) -> tuple[list[Step], str]:
    """Drops the next step's maximum wait if it cannot be kept. Returns the steps, and a note if it did."""
    last, steps = pallet.last, pallet.steps
    if not steps or steps[0].max_wait is None:
        return list(steps), ""
    earliest, _ = earliest_alone(steps[0], machines, ready_at(steps[0], ended))
    if keeps_wait and not wait_overrun(steps[0], ended, earliest):
        return list(steps), ""
    verb = "has waited longer" if wait_overrun(steps[0], ended, 0) else "may have to wait longer"
    note = (
        f"Pallet {last.order}/{last.pallet} {verb} before step {pallet.route.steps[0].step.number} than the"
        f" {duration(steps[0].max_wait)} that it may."
    )
    return [replace(steps[0], max_wait=None), *steps[1:]], note
