"""A plan's key figures, each with a link to the rows behind it."""

from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import urlencode

from django.urls import reverse

from mes.common.wording import counted, duration, moment
from mes.planning.analysis.loads import fills
from mes.planning.models import Plan
from mes.runs.labels import objective_title, objective_value
from scheduler.objectives import OBJECTIVES


@dataclass(frozen=True)
class Kpi:
    """A key figure. `direction` is -1 if a lower `number` is better, 1 if a higher one is, and 0 if neither."""

    title: str
    number: float
    format: Callable[[float], str]
    link: str
    detail: str = ""
    is_bad: bool = False
    direction: int = -1

    @property
    def value(self) -> str:
        return self.format(self.number)


@dataclass(frozen=True)
class KpiChange:
    """The difference in a figure between two plans. `verdict` is "better", "worse" or empty."""

    text: str
    verdict: str


def change(before: Kpi, after: Kpi) -> KpiChange | None:
    difference = after.number - before.number
    if before.value == after.value and after.format(abs(difference)) == after.format(0):
        return None
    verdict = "" if not after.direction else "better" if difference * after.direction > 0 else "worse"
    return KpiChange(("+" if difference > 0 else "\N{MINUS SIGN}") + after.format(abs(difference)), verdict)


def key_figures(plan: Plan) -> list[Kpi]:
    values, figures = plan.values, plan.figures
    late, with_due = values["late-orders"], figures["orders_with_due"]
    late_link = _page_link(plan, "plan-orders", late="on") if late else _page_link(plan, "plan-orders")
    return [
        Kpi(
            "Orders on time",
            min(max(round(100 * (with_due - late) / max(with_due, 1)), late < with_due), 100 - (late > 0)),
            "{:.0f}%".format if with_due else lambda _: "No due dates",
            late_link,
            f"{late:,} of {counted(with_due, 'order')} late" if with_due else counted(figures["orders"], "order"),
            is_bad=late > 0,
            direction=1,
        ),
        Kpi(
            "Weighted delay",
            values["order-tardiness"],
            duration,
            late_link,
            f"the worst: {duration(values['max-tardiness'])}" if late else "nothing is late",
            is_bad=late > 0,
        ),
        Kpi(
            "Length of the plan",
            values["makespan"],
            duration,
            _objective_link(plan, "makespan"),
            f"ends {moment(plan.end)}",
        ),
        Kpi(
            "Setup time",
            values["setup-time"],
            duration,
            _objective_link(plan, "setup-time"),
            f"{_setup_share(plan):.0f}% of busy time",
        ),
        Kpi(
            "Average flow time",
            values["mean-flow-time"],
            duration,
            _objective_link(plan, "mean-flow-time"),
            counted(figures["pallets"], "pallet"),
        ),
        Kpi(
            "Highest load",
            round(figures["highest_load"]),
            "{:.0f}%".format,
            _page_link(plan, "plan-figures") + "#load",
            f"on {bottleneck(plan)}" if figures["highest_load"] else "no machine is a bottleneck",
            direction=0,
        ),
    ]


def more_figures(plan: Plan) -> list[Kpi]:
    figures = plan.figures
    return [
        Kpi(
            "Setup share",
            round(_setup_share(plan), 1),
            "{:.1f}%".format,
            _objective_link(plan, "setup-time"),
            "of busy time",
        ),
        Kpi(
            "Average work in progress",
            round(figures["mean_in_process"], 1),
            "{:,.1f}".format,
            _page_link(plan, "plan-pallets"),
            "pallets begun and not through",
        ),
        Kpi(
            "Most work in progress",
            figures["most_in_process"],
            "{:,.0f}".format,
            _page_link(plan, "plan-pallets", at=figures["most_in_process_at"]),
            f"pallets, on {moment(figures['most_in_process_at'])}",
        ),
        *_fill_figure(plan),
    ]


def bottleneck(plan: Plan) -> str:
    """Names the machine, crew or tool with the highest load, as in "Saw" or "the crew Setters"."""
    name, kind = plan.figures["busiest"], plan.figures.get("busiest_kind")
    return f"the {kind} {name}" if kind else name


def objective_figures(plan: Plan) -> list[Kpi]:
    """Returns a figure for every objective, with the run's own objectives first."""
    own = plan.run.objective.split(",")
    return [
        Kpi(
            objective_title(name),
            plan.values[name],
            lambda value, name=name: objective_value(name, value),  # type: ignore[misc]
            _objective_link(plan, name),
            f"objective {own.index(name) + 1} of the run" if name in own else "",
        )
        for name in dict.fromkeys([*own, *OBJECTIVES])
    ]


def distance_from_best(plan: Plan) -> str:
    """Says how much a better plan could gain, in the first objective that is above its lower bound.

    Returns "" if every bound is met, or that objective has none.
    """
    for name, bound in ((name, plan.bounds.get(name, 0)) for name in plan.run.objective.split(",")):
        value = plan.values[name]
        if value > bound != 0:
            least, gain = (objective_value(name, each) for each in (bound, value - bound))
            return f"{objective_title(name)} cannot be less than {least}, so a better plan could gain {gain} at most."
        if value > bound:
            break
    return ""


def _fill_figure(plan: Plan) -> list[Kpi]:
    """Returns the figure for how full the loads of batch machines are, if the plan has any."""
    found = fills(plan)
    if not (count := sum(len(each.units) for each in found)):
        return []
    percent = round(sum(each.percent * len(each.units) for each in found) / count)
    link, detail = _page_link(plan, "plan-figures") + "#fill", f"{counted(count, 'load')} on batch machines"
    return [Kpi("Average fill", percent, "{:.0f}%".format, link, detail, direction=1)]


def _setup_share(plan: Plan) -> float:
    return 100 * plan.values["setup-time"] / max(plan.figures["busy"], 1)


def _objective_link(plan: Plan, name: str) -> str:
    objective = OBJECTIVES[name]
    if objective.measure is None:
        return _page_link(plan, "plan-operations", setups="on", sort="-setup_seconds")
    page, measure = "plan-orders" if objective.by_order else "plan-pallets", objective.measure
    if measure.origin != "due":
        return _page_link(plan, page, sort="-ends" if measure.origin == "zero" else "-flow_time")
    if measure.sign < 0:
        return _page_link(plan, page, sort="lateness")
    return _page_link(plan, page, sort="-lateness", **{"late": "on"} if measure.least == 0 else {})


def _page_link(plan: Plan, page: str, **query: object) -> str:
    return reverse(page, args=[plan.pk]) + (f"?{urlencode(query)}" if query else "")
