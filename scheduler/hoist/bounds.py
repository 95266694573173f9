"""Lower bounds on a line's makespan: by each job, by the hoist, and by each tank."""

import numpy as np

from scheduler.hoist.track import Track
from scheduler.kernels.compiling import NEVER, Ints


def least_makespan(track: Track) -> int:
    moves = track.moves
    through = np.cumsum(moves["least"] + moves["duration"])
    lengths = job_lengths(track)
    tails = through[track.firsts[1:] - 1][moves["job"]] - through
    heads = moves["release"] + lengths[moves["job"]] - tails - moves["duration"]
    by_tank = (_by_tank(track, tank, heads, tails) for tank in range(1, len(track.travel) - 1))
    return int(max((heads + moves["duration"] + tails).max(), _by_hoist(track), *by_tank))


def job_lengths(track: Track) -> Ints:
    """Alone on the line."""
    return np.add.reduceat(track.moves["least"] + track.moves["duration"], track.firsts[:-1])


def _by_hoist(track: Track) -> int:
    """The hoist makes every loaded move, and all the way back after each job but the last.

    After a move into a tank it also waits out the soak, or else leaves for another station. Only what is not progress
    on the way back is counted for that.
    """
    moves, way_back = track.moves, track.nearest[:, 0]
    detours = (track.travel - way_back[:, None] + way_back)[:, :-1]
    detours[np.diag_indices(len(way_back) - 1)] = NEVER
    later = moves[moves["is_entry"] == 0]
    waste = np.minimum(later["least"], detours.min(axis=1)[later["origin"]]).sum()
    return moves["release"].min() + moves["duration"].sum() + (len(track.firsts) - 2) * way_back[-1] + waste


def _by_tank(track: Track, tank: int, heads: Ints, tails: Ints) -> int:
    """A tank serves nobody else from the start of a move in until the hoist is back from the move out."""
    moves = track.moves
    is_in, is_out = moves["target"] == tank, moves["origin"] == tank
    arrivals, departures = np.flatnonzero(is_in & ~is_out), np.flatnonzero(is_out & ~is_in)
    if not len(arrivals):
        return 0
    returns = track.nearest[np.ix_(moves["target"][departures], np.unique(moves["origin"][arrivals]))].min(axis=1)
    held = moves["duration"][is_in | is_out].sum() + moves["least"][is_out].sum()
    return heads[arrivals].min() + held + returns.sum() + (tails[departures] - returns).min()
