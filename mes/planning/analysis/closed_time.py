from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mes.planning.analysis.in_process import covered_by


class ClosedTime:
    """The spans in which a machine of a plan is closed."""

    def __init__(self, spans: Sequence[Sequence[int]]) -> None:
        self.starts, self.ends = np.array(spans, np.int64).reshape(-1, 2).T

    def working(self, moments: ArrayLike) -> NDArray:
        """Converts Unix times to working time: a clock that stands still while the machine is closed."""
        moments = np.asarray(moments, np.int64)
        return moments - covered_by(self.starts, self.ends, moments)
