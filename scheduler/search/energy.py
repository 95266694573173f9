"""What annealing minimises: the objectives, and some guidance, weighed into one number."""

from dataclasses import dataclass

import numpy as np

from scheduler.kernels.compiling import NONE, Floats
from scheduler.objectives import OBJECTIVES, Objective
from scheduler.scoring.goal import Goal, index_goal
from scheduler.scoring.instance import Instance

GUIDANCE = slice(-3, None)
"""The costs that are not objectives: the guiding sum, the lots and the busy time."""


@dataclass(frozen=True)
class EnergyParams:
    """Weights, beside a weight of 1 for the objective that is being lowered. Times count in mean processing times."""

    must_hold: float = 30
    """For missed deadlines, and for an earlier objective that has met its bound."""
    typical_count: float = 0.3
    typical_maximum: float = 0.1
    """A typical change of a count of late jobs or orders, and of a maximum. That of a sum is 1."""
    busy_time: float = 0.04
    """For the machines' busy time, for each job to a machine, up to 1. Machine time that is saved may let a later order
    be early, and the more so the longer the queues."""
    guide_for_a_count: float = 0.02
    """For the guiding sum. If a maximum is being lowered, the guide's weight is one over the number of jobs."""


PARAMS = EnergyParams()


@dataclass(frozen=True)
class Energy:
    """`weights` are for an annealer's costs. At a temperature of 1, a typical step's delay is readily accepted.

    If a move can change only one sum, the setups and the busy time, that sum is the `priced_term`, and `replay` can
    judge the move without scoring the whole list. Otherwise it is `NONE`.
    """

    weights: Floats
    priced_term: int
    setup_weight: float


def guided_goal(instance: Instance) -> Goal:
    """Returns the objectives and one more: a sum that guides the search across the plateaus of a maximum or a count."""
    measure = instance.objectives[0].measure
    guide: Objective = OBJECTIVES["total-tardiness" if measure and measure.origin == "due" else "total-flow-time"]
    return index_goal(instance.problem.jobs, [*instance.objectives, guide], instance.job_order)


def weigh(instance: Instance, goal: Goal, best: Floats) -> Energy:
    """Returns weights that aim at the first objective in which the `best` costs have not met the bound."""
    step = max(instance.shop.steps["least_time"].mean(), 1)
    aim = next(
        (index for index, bound in enumerate(instance.bounds) if best[1 + index] > bound), len(instance.bounds) - 1
    )
    weights = np.zeros(len(best))
    weights[0] = PARAMS.must_hold / step
    for index, (term, entries) in enumerate(zip(goal.terms[: aim + 1], goal.entries, strict=False)):
        typical = step * (PARAMS.typical_maximum if term["is_max"] else 1) * (entries["weight"].mean() or 1)
        typical = PARAMS.typical_count if term["most"] == 1 else typical
        weights[1 + index] = (1 if index == aim else PARAMS.must_hold) / typical
    aimed = goal.terms[aim]
    is_sum = (goal.terms["is_regular"] > 0) & (goal.terms["is_max"] == 0) & np.isinf(goal.terms["most"])
    if aimed["is_regular"]:
        busy = min(PARAMS.busy_time * len(instance.shop.jobs) / len(instance.shop.machines), 1)
        weights[-1] = busy * instance.has_alternatives / step
        if aim == 0 and not is_sum[aim]:
            weights[-3] = (1 / len(instance.shop.jobs) if aimed["is_max"] else PARAMS.guide_for_a_count) / step
    is_priced = is_sum[0] and not best[0] and (aim == 0 or (aim == 1 and aimed["is_setup"]))
    return Energy(weights, 0 if is_priced else NONE, weights[1 + aim] if aimed["is_setup"] else 0.0)
