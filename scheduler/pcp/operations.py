"""States the timing rules as a temporal network: operations are its points, and their jobs and machines give edges."""

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints, Records
from scheduler.pcp.graph import MAX_LAG, MAX_WAIT, WAIT, new_edges
from scheduler.pcp.network import POINT
from scheduler.timing.after import parts_among
from scheduler.timing.in_bulk import clock_starts, demands, last_starts, setups_between, working_times
from scheduler.timing.latest import UNLIMITED
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop


class Operations:
    """Point `k` is the start of the sequencing's operation `k`, in its machine's working time. Further points, on
    the clock, stand for the joins that have both a part and a parent here.

    `previous_ends` gives, for each operation, the end of what its job waits for before the sequencing, or its release.
    """

    def __init__(self, shop: Shop, sequencing: Sequencing, previous_ends: Ints) -> None:
        self.shop, self.jobs, self.previous_ends = shop, sequencing.job, previous_ends
        options, own = shop.options[sequencing.option], demands(shop, sequencing, previous_ends)
        self.steps = shop.steps[options["step"]]
        self.machines, self.durations = options["machine"].astype(np.int64), options["duration"].copy()
        self.settings = own["setting"]
        self.setup_from, self.ready = self.working(own["setup_from"]), self.working(own["ready"])
        """When each operation's job allows its setup, and its processing, to begin."""
        self.has_breaks = len(shop.calendars.breaks) > len(shop.calendars.first_break)
        self.is_pinned = self.steps["pin"] != NONE
        self.is_unlimited = options["is_unlimited"] > 0
        self._join_count, self._join_edges = self._link_jobs() if len(shop.joins.ranges) else (0, new_edges([], [], []))

    def points(self) -> Records:
        points = np.zeros(len(self.jobs) + self._join_count, POINT)
        points["machine"] = self._with_joins(self.machines, len(self.shop.machines))
        points["duration"] = self._with_joins(self.durations, 0)
        return points

    def point_limits(self, earliest: Ints, latest: Ints) -> tuple[Ints, Ints]:
        """Extends the operations' earliest and latest starts to all points."""
        return self._with_joins(earliest, 0), self._with_joins(latest, UNLIMITED)

    def _with_joins(self, values: Ints, for_joins: int) -> Ints:
        return np.append(values, np.full(self._join_count, for_joins)) if self._join_count else values

    def _link_jobs(self) -> tuple[int, Records]:
        """Returns the number of points for joins, and the edges from parts' last steps through them to first steps."""
        jobs, lasts = self.shop.jobs[self.jobs], np.flatnonzero(self.steps["steps_after"] == 0)
        firsts = np.flatnonzero((self.steps["number"] == 0) & (jobs["join"] != NONE))
        firsts = firsts[parts_among(self.shop, self.jobs[lasts])[jobs["join"][firsts]] > 0]
        joins, ranks = np.unique(jobs["join"][firsts], return_inverse=True)
        counts = (jobs["feeds_to"] - jobs["feeds_from"])[lasts]
        slots = np.repeat(jobs["feeds_to"][lasts] - np.cumsum(counts), counts) + np.arange(counts.sum())
        fed = self.shop.joins.members[slots]
        is_here = np.isin(fed, joins)
        parts = np.repeat(lasts, counts)[is_here]
        sources = np.r_[parts, len(self.jobs) + ranks]
        targets = np.r_[len(self.jobs) + np.searchsorted(joins, fed[is_here]), firsts]
        if self.has_breaks:
            return len(joins), new_edges(sources, targets, 0, WAIT)
        return len(joins), new_edges(sources, targets, np.r_[self.durations[parts], np.zeros_like(firsts)])

    def job_edges(self) -> Records:
        """Returns the edges for the minimum and maximum waits between each job's steps, and from parts to parents."""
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
        return np.concatenate((forward, back[most < NEVER], self._join_edges))

    def by_machine(self) -> Ints:
        """Returns the operations that must take turns, machine by machine as listed: those on single machines."""
        order = np.argsort(self.machines, kind="stable")
        return order[~self.is_unlimited[order]]

    def must_start_by(self) -> Ints:
        """Returns the limit that a maximum wait after `previous_ends` puts on each job's first operation here."""
        limits, firsts = np.full(len(self.jobs), NEVER), np.unique(self.jobs, return_index=True)[1]
        on_the_clock = self.previous_ends + self.steps["max_wait"]
        limits[firsts] = last_starts(self.shop, self.machines, on_the_clock, np.zeros_like(self.durations))[firsts]
        return limits

    def setups(self, previous_settings: Ints, targets: Ints) -> Ints:
        return setups_between(self.shop, self.machines[targets], previous_settings, self.settings[targets])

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
