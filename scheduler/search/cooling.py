"""Runs annealing on a list of jobs, on every core."""

from dataclasses import dataclass

import numpy as np

from scheduler.construct.routing import load_in_order
from scheduler.kernels.compiling import NONE, Floats
from scheduler.kernels.random import new_dice
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance, Solution
from scheduler.search.acceptance import BEST, KEPT
from scheduler.search.annealing import anneal, new_annealer
from scheduler.search.energy import GUIDANCE, guided_goal, weigh
from scheduler.search.lists import JobList, from_sequencing, new_list, to_sequencing
from scheduler.search.replay import set_prices
from scheduler.search.rounds import Rounds

_WORK_A_SLICE = 1_000_000


@dataclass(frozen=True)
class CoolingParams:
    """The cooling schedule. At a temperature of 1, a delay of one typical step is readily accepted."""

    hot: float = 3
    cold: float = 0.05
    moves_a_pair: int = 300
    """A round from hot to cold has this many moves for each pair of entries in the list, if there is time."""
    long_list: int = 250
    meetings: int = 20
    """On a list with more entries than `long_list`, the workers all go on from the best list this often in a round."""
    tidying_share: float = 0.04
    """The share of the time that is kept for a last descent at temperature 0."""
    tidying_patience: int = 50
    """The descent ends after this many moves for each entry without a gain."""


PARAMS = CoolingParams()


def cool(instance: Instance, control: Control, start: Solution, by_operation: bool) -> None:
    """Anneals from `start`, and offers each new best schedule to the instance."""
    team = _Team(instance, start, by_operation)

    def work(number: int) -> None:
        worker = _AnnealingWorker(team, control.seed, number)
        worker.cool(control.share(1 - PARAMS.tidying_share))
        worker.tidy(control)

    control.on_every_core(work)


class _Team:
    """What the workers share: the list that they begin with, and each worker's costs and list at the last meeting."""

    def __init__(self, instance: Instance, start: Solution, by_operation: bool) -> None:
        shop = instance.shop
        self.instance, self.goal, self.jobs = instance, guided_goal(instance), new_list(shop, by_operation)
        self.shown: dict[int, tuple[Floats, JobList]] = {}
        from_sequencing(shop, self.jobs, start.sequencing, start.timing.operations["start"])
        if not by_operation:  # few schedules can be stated job by job, so one that was made that way may do better
            greedy, loaded = new_list(shop, by_operation), load_in_order(shop, instance.job_order)
            from_sequencing(shop, greedy, loaded, np.arange(len(loaded.job)))
            self.jobs = min(self.jobs, greedy, key=lambda jobs: instance.offer(to_sequencing(shop, jobs)).rank)


class _AnnealingWorker:
    def __init__(self, team: _Team, seed: int, number: int) -> None:
        self.team, self.instance, self.number = team, team.instance, number
        jobs = new_list(self.instance.shop, team.jobs.by_operation)
        self.annealer = new_annealer(self.instance, team.goal, jobs, new_dice(np.random.default_rng([seed, number])))
        self.state = self.annealer.judge.state[0]
        self._load(team.jobs)

    def cool(self, control: Control) -> None:
        annealer, were_met, meeting = self.annealer, None, 0
        moves = PARAMS.moves_a_pair * len(annealer.jobs.entries) ** 2
        rounds = Rounds(self.instance, control, self.number, moves, lambda: self.state["moves"], self._best)
        for done in rounds.slices():
            are_met = [best <= bound for best, bound in zip(self._best(), (0, *self.instance.bounds), strict=True)]
            if are_met != were_met:  # as soon as an objective meets its bound, the next one is aimed at
                were_met = are_met
                self._weigh()
            self.state["temperature"] = PARAMS.hot * (PARAMS.cold / PARAMS.hot) ** done
            annealer.judge.weights[GUIDANCE] = self.guidance * self.state["temperature"]  # guidance fades as it cools
            self._anneal(_WORK_A_SLICE)
            self._offer_best()
            if len(annealer.jobs.entries) > PARAMS.long_list and meeting != (meeting := int(done * PARAMS.meetings)):
                self._follow_the_leader()

    def tidy(self, control: Control) -> None:
        """Accepts only changes that are no worse, objective by objective and then in the number of lots."""
        self._weigh()
        self.annealer.judge.weights[GUIDANCE] = 0
        self.state["temperature"], last_gain = 0, self.state["moves"]
        patience = PARAMS.tidying_patience * len(self.annealer.jobs.entries)
        while self.state["moves"] - last_gain < patience and not control.should_stop():
            self._anneal(_WORK_A_SLICE // 4)
            last_gain = self.state["moves"] if self.state["has_new_best"] else last_gain
            self._offer_best()

    def _best(self) -> tuple[float, ...]:
        return tuple(self.annealer.judge.costs[BEST, : 1 + len(self.instance.objectives)])

    def _anneal(self, budget: int, is_fresh: bool = False) -> None:
        anneal(self.instance.shop, self.team.goal, self.annealer, budget, is_fresh)

    def _load(self, jobs: JobList) -> None:
        self.annealer.jobs.entries[:], self.annealer.jobs.choices[:] = jobs.entries, jobs.choices
        self._anneal(0, is_fresh=True)

    def _weigh(self) -> None:
        """Sets the energy's weights for the objective that is next to be lowered, and goes back to the best list."""
        annealer = self.annealer
        energy = weigh(self.instance, self.team.goal, annealer.judge.costs[BEST])
        annealer.judge.weights[:], self.guidance = energy.weights, energy.weights[GUIDANCE]
        priced_term = NONE if annealer.jobs.by_operation else energy.priced_term
        set_prices(
            annealer.replay, self.team.goal, priced_term, (energy.weights[1], energy.setup_weight, energy.weights[-1])
        )
        self._load(annealer.jobs._replace(entries=annealer.best_entries, choices=annealer.best_choices))

    def _follow_the_leader(self) -> None:
        """Goes on from the best worker's list. A long list is cooled only once, so this replaces restarts."""
        annealer, jobs = self.annealer, self.annealer.jobs
        own = jobs._replace(entries=jobs.entries.copy(), choices=jobs.choices.copy())
        self.team.shown[self.number] = (annealer.judge.costs[KEPT].copy(), own)
        _, leader = min(list(self.team.shown.values()), key=lambda shown: annealer.judge.weights @ shown[0])
        if leader is not own:
            self._load(leader)

    def _offer_best(self) -> None:
        annealer, best = self.annealer, self.instance.best
        if self.state["has_new_best"] and (best is None or self._best() <= best.rank[:-1]):
            jobs = annealer.jobs._replace(entries=annealer.best_entries, choices=annealer.best_choices)
            self.instance.offer(to_sequencing(self.instance.shop, jobs))
        self.state["has_new_best"] = False
