"""Turns the plant's machines into the engine's, in the state that the floor's reports leave them in."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from mes.common.times import seconds_after
from mes.floor.models import Report
from mes.planning.inputs.floor_state import FloorState
from mes.planning.inputs.setups import setups_by_machine
from mes.plant.catalogue import Catalogue
from mes.plant.working_time import breaks_until
from scheduler import Machine
from scheduler.timing.by_name import times_alone


def machines_of(
    catalogue: Catalogue, floor: FloorState, families: Mapping[str, str], span: int, planned: Collection[Report]
) -> dict[str, Machine]:
    """Returns the machines by name. A running step that is not `planned`, as of a held order, still occupies one."""
    setups, machines = setups_by_machine(catalogue, families), {}
    for row in catalogue.machines.values():
        last = floor.machines.get(row.pk)
        product = last.order.product_id if last else row.current_product_id
        engaged = filter(None, (row.available_from, (last.end or last.start) if last else None))
        machine = Machine(
            row.name,
            max([0, *(seconds_after(catalogue.start, time) for time in engaged)]),
            catalogue.products[product].name if product else None,
            breaks_until(catalogue.open_spans(row), span),
            setups[row.pk],
        )
        if last and last.end is None and last not in planned:
            _, free = times_alone(machine, 0, floor.remaining_seconds(last))
            machine = replace(machine, available_from=free)
        machines[row.name] = machine
    return machines
