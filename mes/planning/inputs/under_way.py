"""States started pallets as jobs of a problem, since the engine knows nothing of reports.

A running step becomes the job's first step, with the work that remains, pinned to its machine's first working moment.
If a wait after a finished step is still running, the job begins with a dummy step of no length on a machine of its own.
That stands for the finished step's end, so that the next step can be set up ahead of time and its waits still hold.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mes.common.times import seconds_after
from mes.common.wording import duration
from mes.floor.models import Report
from mes.planning.inputs.floor_state import FloorState
from scheduler import Machine, Pin, Step
from scheduler.timing.by_name import earliest_alone, ready_at, times_alone, wait_overrun


@dataclass(frozen=True)
class Rest:
    """What is left of a pallet. Adding `offset` to a step's number here gives its number in the plant's route."""

    steps: list[Step]
    offset: int
    pins: tuple[Pin, ...] = ()
    note: str = ""


def rest_of(
    last: Report,
    steps: Sequence[Step],
    floor: FloorState,
    machines: Mapping[str, Machine],
    waiting: str,
    keeps_wait: bool,
) -> Rest:
    """Returns what is left of a pallet. `steps` follow the `last` one begun; `waiting` is the dummy's machine."""
    if last.end is None:
        machine, seconds = machines[last.machine.name], floor.remaining_seconds(last)
        begins, ends = times_alone(machine, 0, seconds)
        steps, note = _drop_impossible_wait(last, steps, ends, machines, keeps_wait)
        return Rest([Step({machine.name: seconds}), *steps], last.step - 1, (Pin(1, machine.name, begins),), note)
    ended = seconds_after(floor.start, last.end)
    (first, *others), note = _drop_impossible_wait(last, steps, ended, machines, keeps_wait)
    least, most = max(0, ready_at(first, ended)), None if first.max_wait is None else ended + first.max_wait
    if not least and most is None:
        return Rest([first, *others], last.step, note=note)
    pins = () if most is None else (Pin(1, waiting, 0),)
    return Rest([Step({waiting: 0}), replace(first, min_wait=least, max_wait=most), *others], last.step - 1, pins, note)


def _drop_impossible_wait(
    last: Report, steps: Sequence[Step], ended: int, machines: Mapping[str, Machine], keeps_wait: bool
) -> tuple[list[Step], str]:
    """Drops the next step's maximum wait if it cannot be kept. Returns the steps, and a note if it did."""
    if not steps or steps[0].max_wait is None:
        return list(steps), ""
    earliest, _ = earliest_alone(steps[0], machines, ready_at(steps[0], ended))
    if keeps_wait and not wait_overrun(steps[0], ended, earliest):
        return list(steps), ""
    verb = "has waited longer" if wait_overrun(steps[0], ended, 0) else "may have to wait longer"
    note = (
        f"Pallet {last.order}/{last.pallet} {verb} before step {last.step + 1} than the"
        f" {duration(steps[0].max_wait)} that it may."
    )
    return [replace(steps[0], max_wait=None), *steps[1:]], note
