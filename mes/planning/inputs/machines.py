"""Turns the plant's machines into the engine's, in the state that the floor's reports leave them in."""

from typing import cast

from mes.common.times import seconds_after
from mes.planning.inputs.floor_state import FloorState
from mes.planning.inputs.resources import as_size
from mes.planning.inputs.setups import Setups
from mes.plant import models
from mes.plant.catalogue import Catalogue
from mes.plant.step_rules import setting_of
from mes.plant.working_time import breaks_until
from scheduler import Machine
from scheduler.model.parts import MachineKind


def machines_of(catalogue: Catalogue, floor: FloorState, setups: Setups, span: int) -> dict[str, Machine]:
    """Returns the machines by name."""
    with_setups = [row for row in catalogue.machines.values() if not row.is_unlimited]
    settings = {row.pk: _first_setting(row, catalogue, floor, setups) for row in with_setups}
    times, machines = setups.by_machine(), {}
    for row in catalogue.machines.values():
        last = None if row.is_unlimited else floor.machines.get(row.pk)
        engaged = filter(None, (row.available_from, (last.end or last.start) if last else None))
        machines[row.name] = Machine(
            row.name,
            max([0, *(seconds_after(catalogue.start, time) for time in engaged)]),
            settings.get(row.pk),
            breaks_until(catalogue.open_spans(row), span),
            () if row.is_unlimited else times.get(row.pk, ()),
            cast(MachineKind, str(row.kind)),
            as_size(row.capacity) if row.is_batch and row.capacity else None,
        )
    return machines


def _first_setting(machine: models.Machine, catalogue: Catalogue, floor: FloorState, setups: Setups) -> str | None:
    """Returns what the machine is set up for, counting a reported setup as far as it has got."""
    setup = floor.setups.get(machine.pk)
    if setup and setup.is_done:
        return setups.name_on(machine.pk, *setup.setting)
    previous = _last_setting(machine, catalogue, floor, setups)
    return setups.name_between(machine.pk, previous, setup.setting.name, setup.seconds_left) if setup else previous


def _last_setting(machine: models.Machine, catalogue: Catalogue, floor: FloorState, setups: Setups) -> str | None:
    """Returns what the machine last worked with: the last step begun on it, or else its current product."""
    if last := floor.machines.get(machine.pk):
        product, step = catalogue.products[last.order.product_id], floor.step_of(last)
        name = setups.name_apart if machine.is_batch and last.end is None else setups.name_on
        return name(machine.pk, setting_of(product.name, last.route, step), None if step.setting else product)
    if machine.current_product_id:
        return setups.first_of(catalogue.products[machine.current_product_id], machine.pk)
    return None
