import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler import InputError, TemporalProblem
from scheduler.pcp import network as net
from scheduler.pcp.graph import new_edges
from scheduler.timing.calendars import index_calendars

ALLEN = {
    "before": lambda s, e, S, E: e < S,
    "meets": lambda s, e, S, E: e == S,
    "before-or-meets": lambda s, e, S, E: e <= S,
    "overlaps": lambda s, e, S, E: s < S < e < E,
    "during": lambda s, e, S, E: s > S and e < E,
    "starts": lambda s, e, S, E: s == S and e < E,
    "finishes": lambda s, e, S, E: s > S and e == E,
    "equal": lambda s, e, S, E: (s, e) == (S, E),
}
INVERSES = ["after", "met-by", "after-or-met-by", "overlapped-by", "contains", "started-by", "finished-by"]
for inverse, holds in zip(INVERSES, list(ALLEN.values()), strict=False):
    ALLEN[inverse] = lambda s, e, S, E, holds=holds: holds(S, E, s, e)


@given(st.randoms(use_true_random=True))
def test_the_builder_agrees_with_trying_every_assignment(rng):
    problem = TemporalProblem(horizon=5)
    intervals = [problem.interval(name, 1, 3) for name in "abc"]
    point, tests = problem.point("p"), []
    for one, other in ((0, 1), (1, 2), (2, 0)):
        names = rng.sample(sorted(ALLEN), rng.randint(1, 4))
        problem.relate(intervals[one], intervals[other], *names)
        tests.append(
            lambda spans, _, a=one, b=other, names=names: any(ALLEN[name](*spans[a], *spans[b]) for name in names)
        )
    name = rng.choice(["before", "starts", "during", "finishes", "after"])
    problem.relate(point, intervals[0], name)
    gaps = [(least, least + rng.randint(0, 1)) for least in rng.sample(range(-4, 4), 2)]
    problem.separate(intervals[1].end, point, *gaps)

    def holds(spans, time):
        in_gap = any(least <= time - spans[1][1] <= most for least, most in gaps)
        return in_gap and ALLEN[name](time, time, *spans[0]) and all(test(spans, time) for test in tests)

    spans = [(start, end) for start in range(6) for end in range(6) if 1 <= end - start <= 3]
    is_possible = any(holds(chosen, time) for chosen in product(spans, repeat=3) for time in range(6))
    result = problem.solve()
    assert result.status == ("feasible" if is_possible else "infeasible")
    if is_possible:
        found = [(result.times[each.start], result.times[each.end]) for each in intervals]
        assert holds(found, result.times[point])
        assert set(found) <= set(spans)


def test_lags_and_windows():
    problem = TemporalProblem(horizon=30)
    one, other = problem.interval("one", 10), problem.interval("other", 5, 8)
    problem.relate(one, other, ("before-or-meets", 20), ("after-or-met-by", 3))
    problem.restrict(other.end, (None, 2), (7, None))
    times = problem.solve().times
    assert [times[point] for point in (other.start, other.end, one.start)] == [0, 7, 10]


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda problem, p, i: problem.relate(p, i, "overlaps"), '"overlaps" is no relation between p and i'),
        (lambda problem, p, i: problem.relate(i, i, ("meets", 2)), "cannot have a lag"),
        (lambda problem, p, i: problem.relate(i, i), "at least one"),
        (lambda problem, p, i: problem.restrict(p, (3, 2)), "ends before it starts"),
        (lambda problem, p, i: problem.restrict(i, (1, 2)), "i is not a point"),
        (lambda problem, p, i: problem.restrict(TemporalProblem(9).point("p"), (1, 2)), "not a point of this problem"),
        (lambda problem, p, i: problem.interval("j", 0), "at least 1"),
        (lambda problem, p, i: problem.interval("j", 5, 4), "longest length of j must be at least 5"),
        (lambda problem, p, i: problem.restrict(p, 4, 5), "A span must be a pair"),
        (lambda problem, p, i: problem.relate(i, i, ("before",)), "its name and the lag"),
        (lambda problem, p, i: problem.solve(time_limit=float("nan")), "time limit"),
    ],
)
def test_a_misstated_constraint_is_named(state, message):
    problem = TemporalProblem(9)
    with pytest.raises(InputError, match=message):
        state(problem, problem.point("p"), problem.interval("i", 1))


def floyd_warshall(size, edges, horizon):
    """Longest paths, with the origin as the last point."""
    least = np.full((size + 1, size + 1), -np.inf)
    np.fill_diagonal(least, 0)
    least[size, :size], least[:size, size] = 0, -horizon
    for source, target, lag in edges:
        least[source, target] = max(least[source, target], lag)
    for via in range(size + 1):
        least = np.maximum(least, least[:, via, None] + least[via])
    return least


@pytest.fixture(scope="module")
def kernels():
    """The network's functions are made for kernels; these call them from Python."""
    import numba

    @numba.njit(_nrt=False)
    def post(network, edges, index):
        return net.post(network, edges[index])

    @numba.njit(_nrt=False)
    def take_back(network, edges, index, changes):
        net.retract(network, edges[index])
        net.undo(network, changes)

    @numba.njit(_nrt=False)
    def slacks(network, edges, index):
        return net.slack(network, edges[index]), net.co_slack(network, edges[index])

    return post, take_back, slacks


@pytest.mark.xdist_group("kernels")
@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("with_table", [True, False])
def test_the_incremental_network_agrees_with_floyd_warshall(kernels, seed, with_table):
    post, take_back, slacks = kernels
    rng, size, horizon = random.Random(seed), 7, 40
    lags = [(*rng.sample(range(size), 2), rng.randint(-12, 10)) for _ in range(25)]
    edges = new_edges(*np.array(lags).T)
    network = net.new_network(np.zeros(size, net.POINT), edges[:0], edges, index_calendars([]), with_table)
    assert net.restart(network, np.zeros(size), np.full(size, horizon), is_strict=True)
    kept = []
    for index, (source, target, lag) in enumerate(lags):
        least = floyd_warshall(size, kept, horizon)
        assert network.cells[: 2 * size].tolist() == np.c_[least[size, :size], -least[:size, size]].ravel().tolist()
        if with_table:
            assert slacks(network, edges, index) == (-least[target, source] - lag, least[source, target] - lag)
        changes = network.state[0]["changes"]
        fits = least[target, source] + lag <= 0
        assert post(network, edges, index) == fits
        if fits:
            kept.append(lags[index])
        else:
            take_back(network, edges, index, changes)
    assert 0 < len(kept) < len(lags)
