"""Operations as the points of a temporal network, and the edges that their jobs and machines give them."""

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records, kernel
from scheduler.pcp.graph import MAX_LAG, MAX_WAIT, WAIT, new_edges
from scheduler.pcp.network import POINT
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import Sequencing
from scheduler.timing.working_time import Calendars, clock_start, last_start, to_working


class Operations:
    """Point `k` is the start of the sequencing's operation `k`, in its machine's working time."""

    def __init__(self, shop: Shop, sequencing: Sequencing) -> None:
        self.shop, self.jobs = shop, sequencing.job
        options = shop.options[sequencing.option]
        self.steps = shop.steps[options["step"]]
        self.machines, self.durations = options["machine"].copy(), options["duration"].copy()
        self.products = shop.jobs["product"][self.jobs]
        self.has_breaks = len(shop.calendars.breaks) > len(shop.machines)
        releases = self.working(shop.jobs["release"][self.jobs])
        self.setup_from = np.where(self.steps["number"] == 0, releases, -NEVER)
        """A first step's setup waits for the release."""
        self.is_pinned = self.steps["pin"] != NONE
        self.pins = np.where(self.is_pinned, self.working(np.maximum(self.steps["pin"], 0)), -NEVER)

    def points(self) -> Records:
        points = np.zeros(len(self.jobs), POINT)
        points["machine"], points["duration"] = self.machines, self.durations
        return points

    def job_edges(self) -> Records:
        by_job = np.argsort(self.jobs, kind="stable")
        same_job = np.diff(self.jobs[by_job]) == 0
        before, after = by_job[:-1][same_job], by_job[1:][same_job]
        least, most = self.steps["min_wait"][after], self.steps["max_wait"][after]
        if self.has_breaks:
            forward, back = new_edges(before, after, least, WAIT), new_edges(after, before, -most, MAX_WAIT)
        else:
            lengths = self.durations[before]
            forward = new_edges(before, after, lengths + least)
            back = new_edges(after, before, -lengths - most, MAX_LAG)
        return np.concatenate((forward, back[most < NEVER]))

    def setups(self, previous_products: Ints, targets: Ints) -> Ints:
        table, products = self.shop.setups, self.products[targets]
        times = table.times[table.row[self.machines[targets], previous_products], products]
        return np.where(previous_products == products, 0, times)

    def sequence_edges(self, sources: Ints, targets: Ints) -> Records:
        """Each target follows its source on their machine, with the setup that it would need directly after it."""
        setups = self.setups(self.products[sources], targets)
        edges = new_edges(sources, targets, self.durations[sources] + setups)
        edges["floor"] = self.setup_from[targets] + setups
        return edges

    def working(self, moments: Ints) -> Ints:
        """For each operation, the first start at or after a time on the clock."""
        return self._convert(_FROM_CLOCK, moments, self.durations)

    def clock(self, starts: Ints) -> Ints:
        return self._convert(_TO_CLOCK, starts, self.durations)

    def starting_by(self, limits: Ints) -> Ints:
        """For each operation, the last start at or before a time on the clock."""
        return self._convert(_LAST_START, limits, np.zeros_like(self.durations))

    def ending_by(self, limits: Ints) -> Ints:
        """For each operation, the last start from which it ends by a time on the clock."""
        return self._convert(_LAST_START, limits, self.durations)

    def _convert(self, conversion: int, times: Ints, durations: Ints) -> Ints:
        converted = np.minimum(times, NEVER // 2)
        _convert(self.shop.calendars, conversion, self.machines, durations, converted)
        return converted


_FROM_CLOCK, _TO_CLOCK, _LAST_START = range(3)


@kernel
def _convert(calendars: Calendars, conversion: int, machines: Ints, durations: Ints, times: Ints) -> None:
    for index, machine in enumerate(machines):
        if conversion == _FROM_CLOCK:
            times[index] = to_working(calendars, machine, times[index])
        elif conversion == _TO_CLOCK:
            times[index] = clock_start(calendars, machine, times[index])
        else:
            times[index] = last_start(calendars, machine, times[index], durations[index])
