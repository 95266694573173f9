"""A plan's key figures, each with the rows that lie behind it."""

from dataclasses import dataclass

from django.db.models import Count, Q, Sum

from mes.planning.labels import objective_title, objective_value
from mes.planning.models import Plan
from mes.wording import counted, duration, moment


@dataclass(frozen=True)
class Kpi:
    title: str
    value: str
    detail: str
    link: str
    is_bad: bool = False


def key_figures(plan: Plan) -> list[Kpi]:
    orders = plan.orders.aggregate(
        planned=Count("end"),
        with_due=Count("lateness"),
        late=Count("pk", filter=Q(lateness__gt=0)),
        pallets=Sum("pallets", filter=Q(end__isnull=False)),
    )
    machines = list(plan.machines.defer("closed"))
    busiest = max(machines, key=lambda machine: machine.load)
    busy = sum(machine.work_seconds + machine.setup_seconds for machine in machines)
    values, url = plan.values, plan.get_absolute_url()
    late, with_due = orders["late"], orders["with_due"]
    late_link = f"{url}?late=1#orders" if late else f"{url}#orders"
    return [
        Kpi(
            "Orders on time",
            f"{100 * (with_due - late) // with_due}%" if with_due else "No due dates",
            f"{late:,} of {counted(with_due, 'order')} late" if with_due else counted(orders["planned"], "order"),
            late_link,
            is_bad=late > 0,
        ),
        Kpi(
            "Weighted delay",
            duration(values["order-tardiness"]),
            f"the worst: {duration(values['max-tardiness'])}" if late else "nothing is late",
            late_link,
            is_bad=late > 0,
        ),
        Kpi("Length of the plan", duration(values["makespan"]), f"ends {moment(plan.end)}", f"{url}?sort=-end#orders"),
        Kpi(
            "Setup time",
            duration(values["setup-time"]),
            f"{values['setup-time'] / max(busy, 1):.0%} of busy time",
            f"{url}#machines",
        ),
        Kpi(
            "Average flow time",
            duration(values["mean-flow-time"]),
            counted(orders["pallets"], "pallet"),
            f"{url}#orders",
        ),
        Kpi("Highest load", f"{busiest.load:.0f}%", f"on {busiest.name}", f"{url}#machines"),
    ]


def distance_from_best(plan: Plan) -> str:
    """How much better a plan might be, in the first objective that has not met its bound. Empty if none is known."""
    for name in plan.run.objective.split(","):
        value, bound = plan.values[name], plan.bounds[name]
        if value > bound != 0:
            least, gain = (objective_value(name, each) for each in (bound, value - bound))
            return f"{objective_title(name)} cannot be less than {least}, so a better plan could gain {gain} at most."
        if value > bound:
            break
    return ""
