"""The settings that a shop's machines must be set up for. They are the columns of its table of setups."""

from collections.abc import Mapping, Sequence

from scheduler.model.parts import Job, Machine, Step


def products_as_settings(routes: Mapping[str, Sequence[Step]], jobs: Sequence[Job]) -> list[str]:
    """Returns each job's product, or an empty name if every step of the job has a setting of its own."""
    by_product = {name for name, steps in routes.items() if any(step.setting is None for step in steps)}
    return ["" if by_product.isdisjoint(job.routes) else job.product for job in jobs]


def step_settings(machines: Sequence[Machine], routes: Mapping[str, Sequence[Step]]) -> dict[str, list[str]]:
    """Returns, for each machine with setups, the settings of the steps that it can do."""
    found: dict[str, dict[str, None]] = {machine.name: {} for machine in machines if machine.has_setups}
    for steps in routes.values():
        for step in steps:
            if step.setting:
                for name in found.keys() & step.machines:
                    found[name][step.setting] = None
    return {name: list(settings) for name, settings in found.items()}
