from typing import Any, Literal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema, Status

from mes.api.access import PLANNER
from mes.api.shapes import Id, Name, Page, Paging, RequestBody, RequestTime, Time, answers
from mes.planning.plant_runs import starting
from mes.plating.models import Line
from mes.plating.work import start_line_run
from mes.runs import lifecycle
from mes.runs.models import MOST_SECONDS, MOST_WORKERS, WORKERS_HELP, Run, StoredProblem
from scheduler.objectives import require_makespan

router = Router(tags=["Runs"])


class RunRequest(RequestBody):
    method: Name = "auto"
    objective: Name | None = Field(None, description="Names separated by commas, compared left to right.")
    time_limit: float | None = Field(None, ge=0, le=MOST_SECONDS, description="Seconds.")
    start: RequestTime | None = Field(None, description="Nothing is planned before it. By default, now.")
    workers: int = Field(1, ge=1, le=MOST_WORKERS, description=WORKERS_HELP)
    seed: int = Field(0, ge=0, lt=2**31)
    options: dict[Name, Name] = Field({}, description="The method's options, by name.")
    thaw: bool = Field(False, description="Also replan the released plan's frozen window.")
    line: Name | None = Field(None, description="Schedule this plating line, in place of the plant.")


class RunState(Schema):
    id: int
    status: Literal["queued", "running", "done", "failed", "cancelled"]
    method: str
    objective: str
    time_limit: float
    start: Time
    line: str
    stage: str
    fraction: float
    best: dict[str, float] = Field(description="While it runs, the objectives' best values so far.")
    message: str = Field(description="Why there is no plan.")
    requested_at: Time
    ended_at: Time | None
    plan: int | None = Field(description="The id of its plan, once it is done.")
    line_schedule: int | None

    @staticmethod
    def resolve_best(run: Run) -> dict[str, float]:
        return dict(run.best)

    @staticmethod
    def resolve_plan(run: Run) -> int | None:
        return run.plans.filter(change="").values_list("pk", flat=True).first()

    @staticmethod
    def resolve_line_schedule(run: Run) -> int | None:
        return run.line_schedules.values_list("pk", flat=True).first() if run.line else None


@router.post("/runs", auth=PLANNER, response=answers(RunState, 202))
def start_run(request: HttpRequest, wanted: RunRequest) -> Status:
    """Queues a run. Poll it until it has an `ended_at`."""
    common = wanted.model_dump(include={"method", "time_limit", "start", "seed", "options", "workers"}) | {
        "requested_by": request.user
    }
    if wanted.line is None:
        return Status(
            202, starting.start_run(**common, objective=wanted.objective, keeps_frozen_window=not wanted.thaw)
        )
    require_makespan(wanted.objective)
    return Status(202, start_line_run(get_object_or_404(Line, name=wanted.line), **common))


@router.get("/runs", response=answers(Page[RunState]))
def list_runs(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    """Lists runs, newest first."""
    return paging.of(Run.objects.defer("trace"))


@router.get("/runs/{int:id}", response=answers(RunState))
def read_run(request: HttpRequest, id: Id) -> Run:
    return get_object_or_404(Run, pk=id)


@router.post("/runs/{int:id}/cancel", auth=PLANNER, response=answers(RunState))
def cancel_run(request: HttpRequest, id: Id) -> Run:
    """Cancels a queued run, or stops a running one. A stopped run ends as done if it has a plan, and keeps its best."""
    lifecycle.request_stop(id)
    return get_object_or_404(Run, pk=id)


@router.get("/runs/{int:id}/problem", response=answers(dict[str, Any]))
def read_problem_file(request: HttpRequest, id: Id) -> HttpResponse:
    """Returns the problem file that the engine was given, which `python -m scheduler` can solve."""
    return HttpResponse(get_object_or_404(StoredProblem, runs=id).text, "application/json")
