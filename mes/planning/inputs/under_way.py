"""Started pallets in a problem's terms.

A running step is the job's first, with the work that remains, pinned to its machine's first working moment. Where a
wait from a finished step is still running, a step of no length on a machine of its own stands for that step's end, so
the next one can be set up for ahead of time and its maximum wait holds.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mes.common.times import seconds_after
from mes.common.wording import duration
from mes.floor.models import Report
from mes.planning.inputs.floor_state import FloorState
from scheduler import Machine, Pin, Step
from scheduler.timing.by_name import after_work


@dataclass(frozen=True)
class Rest:
    """What is left of a pallet. A step's number in the plant is `offset` more than here."""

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
    """`steps` are those after the `last` that was begun. `waiting` is the name of the machine for waits."""
    if last.end is None:
        machine, seconds = machines[last.machine.name], floor.remaining_seconds(last)
        begins = after_work(machine, machine.available_from, 0)
        steps, note = _within_reach(last, steps, after_work(machine, begins, seconds), machines, keeps_wait)
        return Rest([Step({machine.name: seconds}), *steps], last.step - 1, (Pin(1, machine.name, begins),), note)
    ended = seconds_after(floor.start, last.end)
    (first, *others), note = _within_reach(last, steps, ended, machines, keeps_wait)
    least, most = max(0, ended + first.min_wait), None if first.max_wait is None else ended + first.max_wait
    if not least and most is None:
        return Rest([first, *others], last.step, note=note)
    pins = () if most is None else (Pin(1, waiting, 0),)
    return Rest([Step({waiting: 0}), replace(first, min_wait=least, max_wait=most), *others], last.step - 1, pins, note)


def _within_reach(
    last: Report, steps: Sequence[Step], ended: int, machines: Mapping[str, Machine], keeps_wait: bool
) -> tuple[list[Step], str]:
    """Without the next step's maximum wait, if it cannot be kept."""
    if not steps or steps[0].max_wait is None:
        return list(steps), ""
    ready = max(0, ended + steps[0].min_wait)
    earliest = min(
        after_work(machines[name], max(ready, machines[name].available_from), 0) for name in steps[0].machines
    )
    if keeps_wait and earliest <= ended + steps[0].max_wait:
        return list(steps), ""
    verb = "has waited longer" if ended + steps[0].max_wait < 0 else "may have to wait longer"
    note = (
        f"Pallet {last.order}/{last.pallet} {verb} before step {last.step + 1} than the"
        f" {duration(steps[0].max_wait)} that it may."
    )
    return [replace(steps[0], max_wait=None), *steps[1:]], note
