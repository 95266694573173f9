"""Finds which orders had a crew or a tool while other work waited for it."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from mes.planning.analysis.causes import Shortage, Stretch
from mes.planning.analysis.in_process import covered_by
from mes.planning.models import Plan, PlannedMachine
from mes.planning.models.resources import PlannedUse
from mes.plant.working_time import without

OrderKey = tuple[int, str]
"""A planned order's id and name."""


class Holders:
    """The uses of a plan's crews and tools from the Unix time `first` to `last`."""

    def __init__(self, plan: Plan, first: int, last: int) -> None:
        self._uses: dict[int, list[tuple[int, int, int, OrderKey]]] = defaultdict(list)
        rows = plan.operations.filter(uses__isnull=False, end__gt=first, setup_start__lt=last).order_by("pk")
        for machine_id, order_id, name, uses in rows.values_list("machine", "order", "order__name", "uses"):
            for use in map(PlannedUse._make, uses or ()):
                self._uses[use.resource].append((use.start, use.end, machine_id, (order_id, name)))

    def during(self, shortage: Shortage, waits: Sequence[Stretch], machine: PlannedMachine) -> Counter[OrderKey]:
        """Returns for how many seconds of the waits at this machine each order had what was short."""
        own = None if machine.is_unlimited else machine.pk
        by_order = defaultdict(list)
        for resource in shortage.resources:
            for start, end, machine_id, order in self._uses[resource.position]:
                if machine_id != own:
                    by_order[order].append((start, end))
        # An order's pallets may have it at the same time, which counts once.
        held = [(order, span) for order, spans in by_order.items() for span in without(sorted(spans), [])]
        starts, ends = np.array([each[:2] for each in waits], np.int64).T
        edges = covered_by(starts, ends, np.array([span for _, span in held], np.int64).reshape(-1, 2))
        found = Counter[OrderKey]()
        for (order, _), seconds in zip(held, (edges[:, 1] - edges[:, 0]).tolist(), strict=True):
            found[order] += seconds
        return +found
