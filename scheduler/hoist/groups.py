"""Multi-PCP for a line (Cheng & Smith 1995, sections 5.2 to 5.4.2), on the shop methods' network and posting loop.

A point is the start of a move. Its end, and the soak that follows, are lags from it.
"""

from itertools import count

import numpy as np

from scheduler.hoist.best import Best
from scheduler.hoist.bounds import job_lengths
from scheduler.hoist.sliding import Timeline, slide_jobs
from scheduler.hoist.track import NO_LIMIT, Track, moves_of
from scheduler.kernels.compiling import Ints, Records
from scheduler.pcp.graph import new_edges
from scheduler.pcp.network import POINT, new_network
from scheduler.pcp.posting import Outcome, new_posting, post_all
from scheduler.pcp.strategy import Measure, OnConflict, Strategy
from scheduler.runtime.control import Control
from scheduler.timing.working_time import index_calendars

_MOST_POINTS = 1500


def post_in_groups(best: Best, control: Control) -> None:
    """Each group of jobs is solved alone, and then slides as a whole up to those before it."""
    slide_jobs(best, control)
    track, whole, scratch = best.track, Timeline(best.track), Timeline(best.track)
    size = min(control.options["group"], max(2, _MOST_POINTS // np.diff(track.firsts).max()))
    groups = np.array_split(best.jobs, max(1, len(best.jobs) // size))
    lengths, cut_short = job_lengths(track), 0
    for number, jobs in zip(count(), groups):
        control.report("Posting constraints", number / len(groups))
        scratch.clear()
        for job in jobs.tolist():
            scratch.add_job(job)
        moves, times = np.array(scratch.sequence), np.array(scratch.times)
        if not control.should_stop():
            moves, times = _improve(track, jobs, (moves, times), lengths[jobs], control)
        cut_short += control.should_stop()
        whole.add(moves.tolist(), (times - times[0]).tolist())
    if cut_short:
        best.notes.append(f"Posting {control.why_stopped()} with {cut_short:,} of {len(groups):,} groups to go.")
    best.offer(*whole.schedule())


def _improve(track: Track, jobs: Ints, found: tuple[Ints, Ints], lengths: Ints, control: Control) -> tuple[Ints, Ints]:
    """Try k deadlines, from the basic algorithm's makespan down towards the longest job."""
    points = moves_of(track, jobs)
    moves = track.moves[points]
    choices = _choices(track, moves)
    network = new_network(np.zeros(len(moves), POINT), _soaks(moves), choices, index_calendars([]), with_table=True)
    posting = new_posting(len(moves), choices, np.random.default_rng(control.seed))
    shortest = upper = found[1][-1] + track.moves["duration"][found[0][-1]]
    lower, k = (moves["release"][moves["is_entry"] > 0] + lengths).max(), control.options["k"]
    strategies = [Strategy(measure=Measure.BIASED)]
    if dead_ends := control.options["dead-ends"]:  # a deadline can be overrun, but a longest soak cannot
        strategies.append(Strategy(OnConflict.BACKTRACK, Measure.BIASED, most_dead_ends=dead_ends, learns=True))
    for step in range(k):
        if control.should_stop():
            break
        deadline = upper - step * int(upper - lower) // k
        times = moves["release"], deadline - moves["duration"]
        if any(post_all(network, posting, times, each, control) == Outcome.SOLVED for each in strategies):
            starts = network.cells[: 2 * len(moves) : 2]
            if (makespan := (starts + moves["duration"]).max()) < shortest:
                order = np.argsort(starts, kind="stable")
                shortest, found = makespan, (points[order], starts[order])
    return found


def _soaks(moves: Records) -> Records:
    later = np.flatnonzero(moves["is_entry"] == 0)
    limited = later[moves["most"][later] < NO_LIMIT]
    return np.concatenate(
        (
            new_edges(later - 1, later, moves["duration"][later - 1] + moves["least"][later]),
            new_edges(limited, limited - 1, -moves["duration"][limited - 1] - moves["most"][limited]),
        )
    )


def _choices(track: Track, moves: Records) -> Records:
    """Of two jobs' moves one goes first; of two soaks in one tank, one's move out goes before the other's move in."""
    one, other = np.nonzero(moves["job"][:, None] < moves["job"])
    shares = (moves["target"][one] == moves["target"][other]) & (moves["target"][one] < len(track.travel) - 1)
    sources = np.r_[np.c_[one, other], np.c_[one + 1, other + 1][shares]].ravel()
    targets = np.r_[np.c_[other, one], np.c_[other, one][shares]].ravel()
    lags = moves["duration"][sources] + track.travel[moves["target"][sources], moves["origin"][targets]]
    return new_edges(sources, targets, np.maximum(lags, 1))  # with a lag of 0, the times would not tell the order
