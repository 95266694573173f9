"""Runs annealing on a list of operations, on every core."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.random import new_dice
from scheduler.runtime.control import Control
from scheduler.scoring.instance import BROKEN_WAITS, Instance, Solution
from scheduler.search.acceptance import BEST, KEPT, new_judge
from scheduler.search.energy import GUIDANCE, guided_goal, weigh
from scheduler.search.rounds import Rounds
from scheduler.search.with_needs.annealing import AIM, Annealer, anneal
from scheduler.search.with_needs.listing import ENTRY, as_sequencing, new_listing
from scheduler.search.with_needs.moves import MoveParams
from scheduler.search.with_needs.trials import new_trials
from scheduler.timing.booked import placed_board, setups_of_pins
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import most_operations

_WORK_A_SLICE = (100_000, 300_000)  # in operations placed, for short and for long lists


@dataclass(frozen=True)
class CoolingParams:
    """At a temperature of 1, a delay of one typical step is readily accepted."""

    hot: float = 2.5
    cold: float = 0.25
    moves_an_entry: int = 500
    """With fewer moves than this for each entry of the list, cooling begins colder in proportion."""
    least_warmth: float = 0.01
    moves_a_pair: int = 100
    """A round from hot to cold has this many moves for each pair of entries, if there is time."""
    meetings: int = 10
    """The workers all go on from the best list this often in a round."""
    aimed: float = 0.7
    """The chance that a move is aimed at what holds up a costly job."""
    first_look: float = 2
    """How far a trial is played behind its change before it may be given up, in operations for each machine."""
    caution: float = 0.5
    """The share of a trial's delay that is expected to last."""
    guide: float = 0.3
    """The share of its usual weight that the guiding sum has."""
    packing: float = 20
    """The further weight of the busy time if all work is on batch machines, where it leads to fewer and fuller loads.
    It counts by the square of their share of the operations."""
    patience: int = 200
    """How many operations a trial may place again to keep one maximum wait."""
    tidying_share: float = 0.04
    """The share of the time that is kept for a last descent at temperature 0."""
    tidying_patience: int = 50
    """The descent ends after this many moves for each entry without a gain."""
    moves: MoveParams = field(default_factory=MoveParams)


PARAMS = CoolingParams()


def cool_with_needs(instance: Instance, control: Control, start: Solution) -> None:
    """Anneals from `start`, and offers each new best schedule to the instance."""
    shown: dict[int, tuple[float, NDArray]] = {}

    def work(number: int) -> None:
        worker = _Worker(instance, start, control.seed, number)
        worker.cool(control.share(1 - PARAMS.tidying_share), shown)
        worker.tidy(control)

    control.on_every_core(work)


class _Worker:
    def __init__(self, instance: Instance, start: Solution, seed: int, number: int) -> None:
        shop, self.instance, self.number = instance.shop, instance, number
        self.goal, length = guided_goal(instance), most_operations(shop)
        starts = start.timing.operations["start"]
        listed = Sequencing(*start.sequencing[:3])
        board, _ = placed_board(
            shop, listed, starts * (instance.has_max_waits and start.excess < BROKEN_WAITS), True, length, roominess=4
        )
        board.state["patience"] = PARAMS.patience * instance.has_max_waits
        listing = new_listing(shop, new_dice(np.random.default_rng([seed, number])))
        parts = (board, listing, new_trials(shop, self.goal), new_judge(instance, self.goal), PARAMS.moves)
        self.annealer = Annealer(*parts, np.zeros((length, 2), np.int64), np.zeros(length, ENTRY), np.zeros(1, AIM))
        self.judge, self.aim = self.annealer.judge, self.annealer.aim[0]
        self.state, self.step = self.judge.state[0], max(shop.steps["least_time"].mean(), 1)
        entries = np.zeros(len(starts), ENTRY)
        for name in entries.dtype.names or ():
            entries[name] = board.operations[name][: len(starts)]
        self.aim["chance"], self.aim["unfit_cost"] = PARAMS.aimed, starts.max() + self.step * length
        self.aim["unfit_pins"], self.aim["pin_setups"] = setups_of_pins(shop)
        trials = self.annealer.trials.state
        trials["first_look"], trials["caution"] = max(PARAMS.first_look * len(shop.machines), 16), PARAMS.caution
        self._load(entries)

    def cool(self, control: Control, shown: dict[int, tuple[float, NDArray]]) -> None:
        length, were_met, meeting = len(self._kept()), None, 0
        rounds = Rounds(
            self.instance,
            control,
            self.number,
            PARAMS.moves_a_pair * length**2,
            lambda: self.state["moves"],
            self._best,
        )
        began = self.state["moves"]
        for done in rounds.slices():
            are_met = [best <= bound for best, bound in zip(self._best(), (0, *self.instance.bounds), strict=True)]
            if are_met != were_met:  # as soon as an objective meets its bound, the next one is aimed at
                were_met = are_met
                self._weigh()
            began = began if done else self.state["moves"]
            expected = (self.state["moves"] - began) / done if done else 0
            warmth = np.clip(expected / (PARAMS.moves_an_entry * length), PARAMS.least_warmth, 1)
            self.state["temperature"] = warmth * PARAMS.hot * (PARAMS.cold / PARAMS.hot) ** done
            self.judge.weights[GUIDANCE] = self.guidance * (PARAMS.cold / PARAMS.hot) ** done
            self._slice()
            self._try(self._in_time_order(), self.state["temperature"])
            if meeting != (meeting := int(done * PARAMS.meetings)):
                shown[self.number] = (self.judge.costs[KEPT].copy(), self._kept().copy())
                self._load(min(list(shown.values()), key=lambda each: self.judge.weights @ each[0])[1])

    def tidy(self, control: Control) -> None:
        """Accepts only changes that are no worse, objective by objective and then in the number of lots."""
        self._weigh()
        self.judge.weights[GUIDANCE] = 0
        self.state["temperature"], last_gain = 0, self.state["moves"]
        patience = PARAMS.tidying_patience * len(self._kept())
        while self.state["moves"] - last_gain < patience and not control.should_stop():
            last_gain = self.state["moves"] if self._slice() else last_gain
        self._offer_best()

    def _slice(self) -> bool:
        """Anneals for some milliseconds, and tells whether that has brought a new best list."""
        anneal(
            self.instance.shop, self.goal, self.annealer, int(np.clip(40 * len(self._kept()), *_WORK_A_SLICE)), False
        )
        return self._offer_best()

    def _best(self) -> tuple[float, ...]:
        return tuple(self.judge.costs[BEST, : 1 + len(self.instance.objectives)])

    def _kept(self) -> NDArray:
        return self.annealer.listing.kept[: self.annealer.listing.change[0]["kept_count"]]

    def _in_time_order(self) -> NDArray:
        """Returns the kept list in order of start, in which neighbours in the list are near each other in time."""
        listing, kept, shop = self.annealer.listing, self._kept(), self.instance.shop
        slots = listing.slots[
            listing.first_slot[kept["job"]] + shop.steps["number"][shop.options["step"][kept["option"]]]
        ]
        return kept[np.lexsort((slots["end"], slots["start"]))]

    def _try(self, entries: NDArray, allowance: float) -> None:
        """Goes on from another list, unless its energy is higher by more than the allowance."""
        kept, energy = self._kept().copy(), self.judge.weights @ self.judge.costs[KEPT]
        self._load(entries)
        if self.judge.weights @ self.judge.costs[KEPT] > energy + allowance:
            self._load(kept)

    def _load(self, entries: NDArray) -> None:
        listing = self.annealer.listing
        listing.trial[: len(entries)], change = entries, listing.change[0]
        change["count"], change["next_label"] = len(entries), max(change["next_label"], entries["label"].max())
        anneal(self.instance.shop, self.goal, self.annealer, 0, True)

    def _weigh(self) -> None:
        """Sets the energy's weights for the objective that is next to be lowered, and goes back to the best list."""
        weights = weigh(self.instance, self.goal, self.judge.costs[BEST]).weights
        self.aim["term"] = np.flatnonzero(weights[1:-3])[-1]
        weights[-3] *= PARAMS.guide
        if self.goal.terms[self.aim["term"]]["is_regular"]:
            in_loads = np.mean(self.instance.shop.needs.options["capacity"][self._kept()["option"]] > 0)
            weights[-1] += PARAMS.packing * in_loads**2 / self.step
        self.judge.weights[:], self.guidance = weights, weights[GUIDANCE]
        self._load(self.annealer.best[: self.aim["best_count"]])

    def _offer_best(self) -> bool:
        is_new, best, self.state["has_new_best"] = self.state["has_new_best"], self.instance.best, False
        if is_new and (best is None or best.excess or self._best() <= best.rank[:-1]):
            entries = self.annealer.best[: self.aim["best_count"]]
            self.instance.offer_with_holds(as_sequencing(self.instance.shop, entries), entries["hold"])
        return bool(is_new)
