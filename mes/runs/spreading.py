"""Spreads a run over several workers, each of which searches with its own seed.

The run's own worker sends a Celery group of searches, solves the problem itself too, and keeps the best result. Busy or
failed workers are skipped: it waits only for searches that have begun, and only briefly. Results come back through
`Search` rows, so Celery needs no result backend.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from threading import Event
from time import monotonic, sleep
from typing import Any

from django.conf import settings
from django.utils import timezone

from mes.runs.broker import send
from mes.runs.models import Run, Search
from mes.runs.polling import polling
from mes.runs.priority import at_low_priority
from mes.runs.waiting import ShuttingDownError, shutting_down, wait_for_engine, with_retries
from scheduler import LineProblem, Problem, Progress, Result, check, format_schedule, solve
from scheduler.formats.problem_file import parse_problem
from scheduler.formats.schedule_file import parse_schedule

_MOST_SECONDS_TO_WAIT = 5
_SECONDS_BETWEEN_LOOKS = 0.1


def solve_run(
    run: Run,
    problem: Problem | LineProblem,
    time_limit: float,
    stop: Callable[[], bool],
    progress: Callable[[Progress], None],
    start: Sequence[Any] | None = None,
) -> Result:
    """Solves the run's problem, with other workers' help if it asks for that.

    They read `run.problem`, so `problem` must be the same.
    """
    is_spread = run.workers > 1 and bool(settings.REDIS_URL)
    searches = _send_searches(run, time_limit, start) if is_spread else []
    own = _solve(run, problem, time_limit=time_limit, seed=run.seed, start=start, stop=stop, progress=progress)
    if not is_spread:
        return own
    results = with_retries(lambda: _collect(searches))
    found = [each for each in results if each.schedule and not check(problem, each.schedule, each.objective)]
    best = min([own, *found], key=lambda each: (each.schedule is None, *each.objective.values()))
    note = f"This is the best result from {len(found) + 1} of {run.workers} workers."
    return own if best.schedule is None else replace(best, seconds=own.seconds, notes=[*best.notes, note])


def do_search(search_id: int) -> None:
    """Does one search for another worker's run, and stores the result. On shutdown it stores its best so far."""
    row = Search.objects.filter(pk=search_id, ends_at__gt=timezone.now())
    if not with_retries(lambda: row.filter(is_claimed=False).update(is_claimed=True)):
        return
    try:
        wait_for_engine()
        search = with_retries(row.select_related("run", "problem").first)
    except ShuttingDownError:
        search = None
    if search is None:
        Search.objects.filter(pk=search_id).delete()
        return
    is_over = Event()

    def check_if_over() -> None:
        if not Search.objects.filter(pk=search_id, ends_at__gt=timezone.now(), run__ended_at=None).exists():
            is_over.set()

    with polling(check_if_over, str(search)):
        result = _solve(
            search.run,
            parse_problem(search.problem.text),
            time_limit=max(0, (search.ends_at - timezone.now()).total_seconds()),
            seed=search.seed,
            start=parse_schedule(search.start).schedule if search.start else None,
            stop=lambda: is_over.is_set() or shutting_down.is_set(),
        )
    with_retries(lambda: Search.objects.filter(pk=search_id).update(result=format_schedule(result)))


def _solve(run: Run, problem: Problem | LineProblem, **more: Any) -> Result:
    return at_low_priority(lambda: solve(problem, run.method, run.objective or None, options=run.options, **more))


def _send_searches(run: Run, time_limit: float, start: Sequence[Any] | None) -> list[int]:
    run.searches.all().delete()  # left by an earlier attempt whose worker died
    same = {
        "problem_id": run.problem_id,
        "start": format_schedule(Result("feasible", start)) if start else "",
        "ends_at": timezone.now() + timedelta(seconds=time_limit),
    }
    ids = [run.searches.create(seed=run.seed + number, **same).pk for number in range(1, run.workers)]
    send("flowline.search", *ids)
    return ids


def _collect(ids: list[int]) -> list[Result]:
    """Stops the searches, waits briefly for those that have begun, and returns their results."""
    searches = Search.objects.filter(pk__in=ids)
    searches.update(ends_at=timezone.now())
    give_up = monotonic() + _MOST_SECONDS_TO_WAIT
    while searches.filter(is_claimed=True, result="").exists() and monotonic() < give_up:
        sleep(_SECONDS_BETWEEN_LOOKS)
    results = list(searches.exclude(result="").values_list("result", flat=True))
    searches.delete()
    return list(map(parse_schedule, results))
