"""The stages of `auto` for a shop with crews, tools, loads or unbroken steps."""

from dataclasses import dataclass

import numpy as np

from scheduler.construct.dispatch import best_of_rules
from scheduler.construct.rules import RULES
from scheduler.model import support
from scheduler.pcp.feasibility import feasible_start
from scheduler.runtime.control import Control
from scheduler.scoring.instance import Instance
from scheduler.search.with_needs.cooling import cool_with_needs
from scheduler.search.with_needs.tuning import tune_dispatching
from scheduler.timing.shop import most_operations


@dataclass(frozen=True)
class StageParams:
    """Each share is of the time that is left when its stage begins."""

    rules_share: float = 0.2
    limits_share: float = 0.3
    """For keeping the hard limits, if dispatching has not."""
    operations: tuple[int, int] = (150, 3000)
    tuning_shares: tuple[float, float] = (0.15, 0.9)
    """The shares for tuning the dispatch rule, with that few and that many operations. Annealing gets the rest."""
    share_for_loads: float = 0.8
    """Tuning gets at least this share, times that of the operations which are on batch machines: it packs them
        better."""


PARAMS = StageParams()


def search_with_needs(instance: Instance, control: Control) -> None:
    """Goes on from the instance's first schedule."""
    best = best_of_rules(instance, control.share(PARAMS.rules_share), RULES[::-1])  # the best for due times are last
    if best.excess or instance.has_max_waits:
        best = feasible_start(instance, control.share(PARAMS.limits_share))
    share = np.interp(np.log(most_operations(instance.shop)), np.log(PARAMS.operations), PARAMS.tuning_shares)
    in_loads = np.mean(instance.shop.needs.options["capacity"][best.sequencing.option] > 0)
    share = max(share, PARAMS.share_for_loads * in_loads)
    if not instance.is_settled():
        tune_dispatching(instance, control.share(float(share)), best)
    if instance.rules <= support.BOARD_ANNEALING and not instance.is_settled() and not control.should_stop():
        cool_with_needs(instance, control, instance.best or best)
