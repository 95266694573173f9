"""What annealing minimises: the objectives, and some guidance, weighed into one number."""

from dataclasses import dataclass

import numpy as np

from scheduler.kernels.compiling import NONE, Floats
from scheduler.objectives import OBJECTIVES, Objective
from scheduler.scoring.goal import Goal, index_goal
from scheduler.scoring.instance import Instance

GUIDANCE = slice(-3, None)
"""The costs that are no objective: the guiding sum, the batches and the busy time."""
_MUST = 30
"""The weight of a deadline, and of an objective that has met its bound, beside the one that is being lowered."""
_BUSY = 0.04
"""Machine time that is saved may let a later order be early, the more so the longer the queues."""


@dataclass(frozen=True)
class Energy:
    """`weights` are for an annealer's costs. At a temperature of 1, a typical step's delay is readily accepted.

    If the `priced_term`, setups and busy time are all that a move can gain, it can be judged without scoring the list.
    """

    weights: Floats
    priced_term: int
    setup_weight: float


def guided_goal(instance: Instance) -> Goal:
    """The objectives and one more, a sum that falls on the plateaus of a maximum or a count."""
    measure = instance.objectives[0].measure
    guide: Objective = OBJECTIVES["total-tardiness" if measure and measure.origin == "due" else "total-flow-time"]
    return index_goal(instance.problem, [*instance.objectives, guide], instance.job_order)


def weigh(instance: Instance, goal: Goal, best: Floats) -> Energy:
    """Aims at the first objective in which the `best` costs have not met the bound."""
    step = max(instance.shop.steps["least_time"].mean(), 1)
    aim = next(
        (index for index, bound in enumerate(instance.bounds) if best[1 + index] > bound), len(instance.bounds) - 1
    )
    weights = np.zeros(len(best))
    weights[0] = _MUST / step
    for index, (term, entries) in enumerate(zip(goal.terms[: aim + 1], goal.entries, strict=False)):
        typical = 0.3 if term["most"] == 1 else step * (0.1 if term["is_max"] else 1) * (entries["weight"].mean() or 1)
        weights[1 + index] = (1 if index == aim else _MUST) / typical
    aimed = goal.terms[aim]
    is_sum = (goal.terms["is_regular"] > 0) & (goal.terms["is_max"] == 0) & np.isinf(goal.terms["most"])
    if aimed["is_regular"]:
        weights[-1] = (
            min(_BUSY * len(instance.shop.jobs) / len(instance.shop.machines), 1) * instance.has_alternatives / step
        )
        if aim == 0 and not is_sum[aim]:
            weights[-3] = (1 / len(instance.shop.jobs) if aimed["is_max"] else 0.02) / step
    is_priced = is_sum[0] and not best[0] and (aim == 0 or (aim == 1 and aimed["is_setup"]))
    return Energy(weights, 0 if is_priced else NONE, weights[1 + aim] if aimed["is_setup"] else 0.0)
