"""Times one order of a list after another, and places again only what differs from the last."""

from collections.abc import Sequence

import numpy as np

from scheduler.kernels.compiling import Ints, Records, kernel
from scheduler.timing.board import Board, take_back
from scheduler.timing.booking import place_until
from scheduler.timing.sequencing import Sequencing
from scheduler.timing.shop import Shop


class Replayer:
    """Places the operations of a `sequencing` on an empty `board`. The caller may change their `holds` at any time.

    order: which of the operations stands in each place of the board.
    """

    def __init__(self, shop: Shop, board: Board, sequencing: Sequencing, holds: Ints) -> None:
        self.shop, self.board, self.holds, self.resources = shop, board, holds, sequencing.resources
        self.order = np.zeros(len(holds), np.int64)
        rows = board.operations[: len(holds)].copy()
        rows["job"], rows["option"], rows["label"] = sequencing.job, sequencing.option, sequencing.load
        rows["former_setup_start"], rows["former_start"] = sequencing.former.T
        as_bytes = np.dtype((np.void, rows.itemsize))  # which NumPy copies far faster than field by field
        self._rows, self._places = rows.view(as_bytes), board.operations.view(as_bytes)

    def place(self, first: int, operations: Sequence[int] | Ints) -> Records:
        """Places the operations from the board's place `first` on, and returns their records there."""
        board, new, stop = self.board, np.asarray(operations, np.int64), first + len(operations)
        placed, holds = int(board.state[0]["placed"]), board.operations["hold"]
        old = slice(first, min(stop, placed))
        shared = new[: old.stop - first]
        differs = (self.order[old] != shared) | (holds[old] != self.holds[shared])
        kept = first + int(differs.argmax()) if differs.any() else old.stop
        if kept < placed:
            rewind(self.shop, board, kept)
        new = new[kept - first :]
        self._places[kept:stop], board.given[kept:stop] = self._rows[new], self.resources[new]
        self.order[kept:stop], holds[kept:stop] = new, self.holds[new]
        place_until(self.shop, board, stop, stop)
        return board.operations[first:stop]


@kernel
def rewind(shop: Shop, board: Board, index: int) -> None:
    """Lets Python call `take_back`."""
    take_back(shop, board, index)
