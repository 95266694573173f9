"""Lower bounds on a line's makespan: from the longest job, from the hoist's work, and from each tank's work."""

import numpy as np

from scheduler.hoist.track import Track
from scheduler.kernels.compiling import NEVER, Ints


def makespan_bound(track: Track) -> int:
    """Returns the greatest of the three bounds.

    A move's head is its earliest start, and its tail the least time that its job needs after it.
    """
    moves = track.moves
    cumulative = np.cumsum(moves["min_soak"] + moves["duration"])
    lengths = job_lengths(track)
    tails = cumulative[track.first_move[1:] - 1][moves["job"]] - cumulative
    heads = moves["release"] + lengths[moves["job"]] - tails - moves["duration"]
    by_tank = (_tank_bound(track, tank, heads, tails) for tank in range(1, len(track.travel) - 1))
    return int(max((heads + moves["duration"] + tails).max(), _hoist_bound(track), *by_tank))


def job_lengths(track: Track) -> Ints:
    """Returns the time that each job would take if it were alone on the line."""
    return np.add.reduceat(track.moves["min_soak"] + track.moves["duration"], track.first_move[:-1])


def _hoist_bound(track: Track) -> int:
    """Adds up the hoist's loaded moves, and its way back from the output to the input after every job but the last.

    After each move into a tank, the hoist also either waits out the soak or leaves empty for another station. The
    cheaper of the two is added. Travel that brings it nearer to the input is left out, since the way back counts that.
    """
    moves, way_back = track.moves, track.shortest_travel[:, 0]
    detours = (track.travel - way_back[:, None] + way_back)[:, :-1]
    detours[np.diag_indices(len(way_back) - 1)] = NEVER
    later = moves[moves["is_entry"] == 0]
    waste = np.minimum(later["min_soak"], detours.min(axis=1)[later["origin"]]).sum()
    return moves["release"].min() + moves["duration"].sum() + (len(track.first_move) - 2) * way_back[-1] + waste


def _tank_bound(track: Track, tank: int, heads: Ints, tails: Ints) -> int:
    """Adds up the time for which a tank is blocked, with the shortest head before it and the shortest tail after it.

    A visit blocks the tank from the start of the move in until the hoist, after the move out, can fetch the next job.
    """
    moves = track.moves
    is_in, is_out = moves["target"] == tank, moves["origin"] == tank
    arrivals, departures = np.flatnonzero(is_in & ~is_out), np.flatnonzero(is_out & ~is_in)
    if not len(arrivals):
        return 0
    next_stations, previous_stations = moves["target"][departures], np.unique(moves["origin"][arrivals])
    returns = track.shortest_travel[np.ix_(next_stations, previous_stations)].min(axis=1)
    held = moves["duration"][is_in | is_out].sum() + moves["min_soak"][is_out].sum()
    return heads[arrivals].min() + held + returns.sum() + (tails[departures] - returns).min()
