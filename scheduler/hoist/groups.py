"""Multi-PCP for a line (Cheng & Smith 1995, sections 5.2 to 5.4.2), with the shop methods' network and posting loop.

Each time point of the network is the start of a move. The move's duration and the soak after it are lags from there.
"""

from dataclasses import dataclass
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
from scheduler.pcp.strategy import OnConflict, SlackMeasure, Strategy
from scheduler.runtime.control import Control
from scheduler.timing.calendars import index_calendars


@dataclass(frozen=True)
class GroupParams:
    """Limits on the size of a group, which the method's `group` option otherwise sets."""

    max_moves: int = 1500
    """The size is at most this divided by the moves of the longest recipe, since memory and the number of choices grow
    with the square of a group's moves."""
    min_jobs: int = 2
    """`max_moves` never brings the size below this."""


GROUPS = GroupParams()


def post_in_groups(best: Best, control: Control) -> None:
    """Schedules each group of jobs on its own, and then slides it as a block up to the groups before it."""
    slide_jobs(best, control)
    track, whole, scratch = best.track, Timeline(best.track), Timeline(best.track)
    jobs_that_fit = GROUPS.max_moves // np.diff(track.first_move).max()
    size = min(control.options["group"], max(GROUPS.min_jobs, jobs_that_fit))
    groups = np.array_split(best.jobs, max(1, len(best.jobs) // size))
    lengths, cut_short = job_lengths(track), 0
    for number, jobs in zip(count(), groups):
        control.report("Posting constraints", number / len(groups))
        scratch.clear()
        for job in jobs.tolist():
            scratch.add_job(job)
        moves, times = np.array(scratch.sequence), np.array(scratch.times)
        if not control.should_stop():
            moves, times = _shorten_group(track, jobs, (moves, times), lengths[jobs], control)
        cut_short += control.should_stop()
        whole.add(moves.tolist(), (times - times[0]).tolist())
    if cut_short:
        best.notes.append(f"Multi-PCP {control.why_stopped()} with {cut_short:,} of {len(groups):,} groups to go.")
    best.offer(*whole.schedule())


def _shorten_group(
    track: Track, jobs: Ints, found: tuple[Ints, Ints], lengths: Ints, control: Control
) -> tuple[Ints, Ints]:
    """Tries k deadlines, from the basic algorithm's makespan down towards the end of the longest job.

    `found` is the basic algorithm's schedule: the moves in order, and their starts. Returns the best one in that form.
    """
    points = moves_of(track, jobs)
    moves = track.moves[points]
    choices = _ordering_choices(track, moves)
    network = new_network(
        np.zeros(len(moves), POINT), _soak_edges(moves), choices, index_calendars([]), with_table=True
    )
    posting = new_posting(len(moves), choices, np.random.default_rng(control.seed))
    shortest = upper = found[1][-1] + track.moves["duration"][found[0][-1]]
    lower, k = (moves["release"][moves["is_entry"] > 0] + lengths).max(), control.options["k"]
    strategies = [Strategy(measure=SlackMeasure.BIASED)]
    if dead_ends := control.options["dead-ends"]:  # relaxing can overrun a deadline, but not a maximum soak
        strategies.append(Strategy(OnConflict.BACKTRACK, SlackMeasure.BIASED, most_dead_ends=dead_ends, learns=True))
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


def _soak_edges(moves: Records) -> Records:
    """Returns the edges between each job's moves: forward for a minimum soak, and backward for a maximum."""
    later = np.flatnonzero(moves["is_entry"] == 0)
    limited = later[moves["max_soak"][later] < NO_LIMIT]
    return np.concatenate(
        (
            new_edges(later - 1, later, moves["duration"][later - 1] + moves["min_soak"][later]),
            new_edges(limited, limited - 1, -moves["duration"][limited - 1] - moves["max_soak"][limited]),
        )
    )


def _ordering_choices(track: Track, moves: Records) -> Records:
    """Returns the either-or constraints, each as two edges in a row.

    Of two moves of different jobs, one must go first. Of two soaks in one tank, one's move out must go before the
    other's move in.
    """
    one, other = np.nonzero(moves["job"][:, None] < moves["job"])
    shares = (moves["target"][one] == moves["target"][other]) & (moves["target"][one] < len(track.travel) - 1)
    sources = np.r_[np.c_[one, other], np.c_[one + 1, other + 1][shares]].ravel()
    targets = np.r_[np.c_[other, one], np.c_[other, one][shares]].ravel()
    lags = moves["duration"][sources] + track.travel[moves["target"][sources], moves["origin"][targets]]
    return new_edges(sources, targets, np.maximum(lags, 1))  # with a lag of 0, the times would not tell the order
