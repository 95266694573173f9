"""States the timing rules as a temporal network: operations are its points, and their jobs and machines give edges."""

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records
from scheduler.pcp.graph import MAX_LAG, MAX_WAIT, WAIT, new_edges
from scheduler.pcp.network import POINT
from scheduler.timing.in_bulk import clock_starts, demands, last_starts, setup_times, working_times
from scheduler.timing.shop import Shop
from scheduler.timing.simulate import Sequencing


class Operations:
    """Point `k` is the start of the sequencing's operation `k`, in its machine's working time.

    `previous_ends` gives, for each operation, the end of its job's work before the sequencing, or the job's release.
    """

    def __init__(self, shop: Shop, sequencing: Sequencing, previous_ends: Ints) -> None:
        self.shop, self.jobs, self.previous_ends = shop, sequencing.job, previous_ends
        options, own = shop.options[sequencing.option], demands(shop, sequencing, previous_ends)
        self.steps = shop.steps[options["step"]]
        self.machines, self.durations = options["machine"].astype(np.int64), options["duration"].copy()
        self.settings = own["setting"]
        self.setup_from, self.ready = self.working(own["setup_from"]), self.working(own["ready"])
        """When each operation's job allows its setup, and its processing, to begin."""
        self.has_breaks = len(shop.calendars.breaks) > len(shop.machines)
        self.is_pinned = self.steps["pin"] != NONE

    def points(self) -> Records:
        points = np.zeros(len(self.jobs), POINT)
        points["machine"], points["duration"] = self.machines, self.durations
        return points

    def job_edges(self) -> Records:
        """Returns the edges for the minimum and maximum waits between each job's steps."""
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

    def must_start_by(self) -> Ints:
        """Returns the limit that a maximum wait after `previous_ends` puts on each job's first operation here."""
        limits, firsts = np.full(len(self.jobs), NEVER), np.unique(self.jobs, return_index=True)[1]
        on_the_clock = self.previous_ends + self.steps["max_wait"]
        limits[firsts] = last_starts(self.shop, self.machines, on_the_clock, np.zeros_like(self.durations))[firsts]
        return limits

    def setups(self, previous_settings: Ints, targets: Ints) -> Ints:
        return setup_times(self.shop, self.machines[targets], previous_settings, self.settings[targets])

    def sequence_edges(self, sources: Ints, targets: Ints) -> Records:
        """Returns edges that put each target after its source on their machine, with the setup between the two."""
        setups = self.setups(self.settings[sources], targets)
        edges = new_edges(sources, targets, self.durations[sources] + setups)
        edges["floor"] = self.setup_from[targets] + setups
        return edges

    def working(self, moments: Ints) -> Ints:
        """Returns each operation's first start at or after a clock time."""
        return working_times(self.shop, self.machines, moments)

    def clock(self, starts: Ints) -> Ints:
        return clock_starts(self.shop, self.machines, starts)

    def ending_by(self, limits: Ints) -> Ints:
        """Returns each operation's last start from which it ends by a clock time."""
        return last_starts(self.shop, self.machines, limits, self.durations)
