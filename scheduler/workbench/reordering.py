"""Changes the order of the work around a delay, so that the work behind it is back at its planned times.

A window slides along the list of loads. Where a delay outlasts it, a local search reorders the loads in it, which may
then start early too. Each order is judged by the delays in the window, and above all in the loads that follow it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from itertools import pairwise
from random import Random

import numpy as np

from scheduler.kernels.compiling import NEVER, NONE, Ints
from scheduler.timing.board import Board
from scheduler.timing.booked import placed_board, timing_of
from scheduler.timing.joins import parts_of
from scheduler.timing.load_order import loads_together
from scheduler.timing.sequencing import NOTHING, Sequencing, Timing
from scheduler.timing.shop import Shop
from scheduler.workbench.replaying import Replayer

_WINDOW, _FOLLOWING, _REACH = 60, 100, 20  # loads; the last is how far one try takes a load
_TRIES_A_WINDOW, _TRIES_IN_ALL = 300, 5000
_WINDOW_WEIGHT = 0.3  # of a delay in the window, against one behind it
_LASTING = 0.2  # a delay lasts if, on average, later work keeps this share of a slight one
_TIME_BITS = 44


def reordered(shop: Shop, sequencing: Sequencing, planned: Ints, holds: Ints, slight: int) -> tuple[Sequencing, Timing]:
    """Returns a list and times that stay close to the `planned` starts. Pins are woven in.

    Delays up to `slight` change no order. The tries are seeded and counted, so a question always gets one answer.
    """
    pins = shop.steps["pin"][shop.options["step"][sequencing.option]]
    with_a_pin = np.isin(sequencing.load, sequencing.load[pins != NONE])  # the others join the pin's load
    sequencing = sequencing._replace(load=np.where(with_a_pin, NONE, sequencing.load))
    planned = np.where(pins == NONE, planned, pins)
    if (order := loads_together(shop, sequencing.job, sequencing.load)) is not None:
        sequencing, planned, holds = sequencing.take(order), planned[order], holds[order]
    search = _Search(shop, sequencing, planned, holds, slight)
    board, in_place = placed_board(shop, NOTHING, None, True, len(planned), search.sweep)[0], np.arange(len(planned))
    return sequencing.take(search.replayer.order), timing_of(shop, board, in_place)


class _Loads:
    """The listed loads by number: their `members`, and which come directly `before` and `after` each in its jobs."""

    def __init__(self, shop: Shop, sequencing: Sequencing) -> None:
        firsts = np.flatnonzero((sequencing.load == NONE) | (np.diff(sequencing.load, prepend=NONE) != 0))
        self.members = [range(*span) for span in pairwise([*firsts.tolist(), len(sequencing.job)])]
        options, products = shop.options[sequencing.option[firsts]], shop.jobs["product"][sequencing.job[firsts]]
        self.machines = options["machine"].tolist()
        self.settings = np.where(options["setting"] == NONE, products, options["setting"]).tolist()
        self.before, self.after = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
        jobs, joins, last = sequencing.job.tolist(), shop.jobs["join"].tolist(), dict[int, int]()
        for load, members in enumerate(self.members):
            for job in jobs[members.start : members.stop]:
                awaited = [job] if job in last or joins[job] == NONE else parts_of(shop.joins, joins[job]).tolist()
                for earlier in (last[each] for each in awaited if each in last):
                    self.before[load].add(earlier)
                    self.after[earlier].add(load)
                last[job] = load

    def operations(self, loads: Sequence[int]) -> list[int]:
        return [member for load in loads for member in self.members[load]]

    def varied(self, loads: list[int], random: Random) -> list[int]:
        """Returns the list with one load, or a run of one setting, some places earlier or later."""
        if random.random() < 0.5:
            return self._with_one_put_off(loads, self.before, random)
        return self._with_one_put_off(loads[::-1], self.after, random)[::-1]

    def _with_one_put_off(self, loads: list[int], awaited: Mapping[int, Set[int]], random: Random) -> list[int]:
        first = random.randrange(len(loads))
        stop, chosen, takes_run = first + 1 + random.randint(1, _REACH), loads[first], random.random() < 0.5
        going, staying = [chosen], list[int]()
        for load in loads[first + 1 : stop]:
            is_in_run = False
            if takes_run and self.machines[load] == self.machines[chosen]:
                is_in_run = takes_run = self.settings[load] == self.settings[chosen]
            (going if is_in_run or not awaited[load].isdisjoint(going) else staying).append(load)
        return [*loads[:first], *staying, *going, *loads[stop:]]


class _WorkingTime:
    """Converts times of operations to their machines' working time, in which a night adds nothing to a delay."""

    def __init__(self, shop: Shop, sequencing: Sequencing) -> None:
        breaks = shop.calendars.breaks
        owners = np.searchsorted(shop.calendars.first_break[:, 0], np.arange(len(breaks)), side="right") - 1
        self.keys = (owners << _TIME_BITS) + np.minimum(breaks["end"], 2**_TIME_BITS - 1)
        self.starts, self.closed_before = breaks["start"], breaks["closed_before"]
        self.offsets = shop.options["machine"][sequencing.option].astype(np.int64) << _TIME_BITS

    def of(self, operations: Ints, times: Ints) -> Ints:
        keys = self.offsets[operations] + np.minimum(np.maximum(times, 0), 2**_TIME_BITS - 2)
        following = self.keys.searchsorted(keys, side="right")
        return np.minimum(times, self.starts[following]) - self.closed_before[following]


class _Search:
    def __init__(self, shop: Shop, sequencing: Sequencing, planned: Ints, holds: Ints, slight: int) -> None:
        self.shop, self.sequencing, self.planned, self.holds, self.slight = shop, sequencing, planned, holds, slight
        self.loads, self.clock = _Loads(shop, sequencing), _WorkingTime(shop, sequencing)
        self.aims = self.clock.of(np.arange(len(planned)), planned)
        is_last = shop.steps["steps_after"][shop.options["step"][sequencing.option]] == 0
        limits = np.minimum(shop.jobs["due"], shop.jobs["deadline"])
        self.limits = np.where(is_last, limits[sequencing.job], NEVER)

    def sweep(self, board: Board) -> None:
        """Places all the loads, and mends each window that a delay outlasts."""
        self.replayer = Replayer(self.shop, board, self.sequencing, np.maximum(self.planned, self.holds))
        self.random, self.tries_left, self.settled = Random(0), _TRIES_IN_ALL, 0
        loads, operations = list(range(len(self.loads.members))), self.loads.operations
        while loads and self.tries_left > 0:
            window, following = loads[:_WINDOW], operations(loads[_WINDOW : _WINDOW + _FOLLOWING])
            if self._is_outlasted(window, following):
                loads[:_WINDOW] = window = self._mended(window, following)
            self.settled += len(self.replayer.place(self.settled, operations(window[: _WINDOW // 2])))
            del loads[: _WINDOW // 2]
        self.replayer.place(self.settled, operations(loads))

    def _is_outlasted(self, window: list[int], following: list[int]) -> bool:
        delays = self._timed([*self.loads.operations(window), *following])[0]
        if not following:
            return bool(delays.max() > self.slight)
        early, late = np.split(delays, [len(self.loads.operations(window[: 2 * _WINDOW // 3]))])
        return bool(early.max() > self.slight and late.mean() > _LASTING * self.slight)

    def _mended(self, window: list[int], following: list[int]) -> list[int]:
        """Returns the best order found for the window. If none helps, its work stays held to the planned starts."""
        own, holds = self.loads.operations(window), self.replayer.holds
        as_it_was, old_holds = self._cost(window, following)[0], holds[own]
        holds[own] = self.holds[own]
        best, least = window, self._cost(window, following)[0]
        for _ in range(min(_TRIES_A_WINDOW, 4 * len(window) ** 2)):
            self.tries_left -= 1
            if (tried := self.loads.varied(best, self.random)) != best:
                cost, has_caught_up = self._cost(tried, following)
                if cost < least:
                    best, least = tried, cost
                    if has_caught_up:
                        break
        if least < as_it_was:
            return best
        holds[own] = old_holds
        return window

    def _cost(self, window: list[int], following: list[int]) -> tuple[tuple[float, ...], bool]:
        """Returns the cost of this order, and whether work follows and is all on time."""
        own = self.loads.operations(window)
        delays, lateness, unfit, missed = self._timed([*own, *following])
        behind = delays[len(own) :].sum()
        cost = _WINDOW_WEIGHT * delays[: len(own)].sum() + behind + lateness
        return (unfit, missed, cost), bool(following) and not (behind or missed)

    def _timed(self, listed: list[int]) -> tuple[Ints, int, int, int]:
        """Returns each operation's delay and the jobs' lateness, and then the totals `unfit` and `missed`."""
        operations = np.array(listed, np.int64)
        placed = self.replayer.place(self.settled, operations)
        delays = np.maximum(self.clock.of(operations, placed["start"]) - self.aims[operations], 0)
        lateness, totals = np.maximum(placed["end"] - self.limits[operations], 0).sum(), placed[-1]["totals"]
        return delays, int(lateness), int(totals["unfit"]), int(totals["missed"])
