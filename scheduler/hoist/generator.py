"""Generates the random lines of Cheng & Smith 1995, section 5.4.3. Times are doubled, since theirs have halves."""

from random import Random

from scheduler.errors import InputError
from scheduler.model.line import Bath, Line, LineJob, LineProblem
from scheduler.model.require import require_whole

_TANKS = 5
_TRAVEL = 2  # between neighbouring stations
_HANDLING = 1.5  # to load, and again to unload
_SPREAD = 5  # a minimum soak differs from the mean by at most this


def generate_line(jobs: int = 100, gamma: int = 25, rho: float = 1, seed: int = 0) -> LineProblem:
    """Returns a random five-tank line and its jobs.

    `gamma` is the mean minimum soak divided by the travel time between neighbouring stations. Each maximum soak is
    `1 + rho` times its minimum.
    """
    require_whole(jobs, "The number of jobs", most=100_000)
    require_whole(gamma, "gamma", least=1, most=10**6)
    if not 0 <= rho <= 1000:
        raise InputError(f"rho must be from 0 to 1,000, but is {rho}.")
    random, tanks = Random(seed), [f"T{number}" for number in range(1, _TANKS + 1)]
    travel = [[2 * _TRAVEL * abs(one - other) for other in range(_TANKS + 2)] for one in range(_TANKS + 2)]

    def bath(tank: str) -> Bath:
        least = 2 * random.randint(max(0, gamma * _TRAVEL - _SPREAD), gamma * _TRAVEL + _SPREAD)
        return Bath(tank, least, round((1 + rho) * least))

    return LineProblem(
        Line(["in", *tanks, "out"], travel, int(2 * _HANDLING), int(2 * _HANDLING)),
        [
            LineJob(f"J{number}", [bath(tank) for tank in sorted(random.sample(tanks, random.randint(1, _TANKS)))])
            for number in range(1, jobs + 1)
        ],
    )
