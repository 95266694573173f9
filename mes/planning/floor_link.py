"""Looks up what a plan has for the steps on the floor: their routes, machines, starts and crews."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from django.db.models import BigIntegerField, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from mes.common.times import from_unix
from mes.floor.entries import Entry, Planned
from mes.floor.models import Report
from mes.floor.reporting import Recorder
from mes.floor.requirements import Choice, Requirements, requirements_of
from mes.floor.setups import reported_setups
from mes.floor.showing import is_unbroken
from mes.orders.models import Order, Pallet
from mes.planning.models import Operation, Plan, PlannedResource
from mes.plant.models import Crew, Machine, Need, Route, RouteStep
from mes.plant.needs import Needs


class PlannedSteps:
    """Looks up planned steps, with one query each. Call `read` first to fetch many at once."""

    def __init__(self) -> None:
        self._steps: dict[tuple[int, int, int, int], Planned] | None = None

    @cached_property
    def releases(self) -> list[tuple[int, int]]:
        """The Unix time at which each plan was released, with its id, in time order."""
        found = Plan.objects.exclude(released_at=None).order_by("released_at").values_list("released_at", "pk")
        return [(int(time.timestamp()), pk) for time, pk in found if time]

    @cached_property
    def current(self) -> int:
        return plan.pk if (plan := Plan.objects.current()) else 0

    def read(self, entries: Iterable[Entry]) -> None:
        orders = defaultdict(set)
        for entry in entries:
            orders[self._plan_for(entry)[0]].add(entry.order.pk)
        self._steps = {}
        for plan, own in orders.items():
            self._steps |= _steps(plan, order__order__in=own)

    def planned(self, entry: Entry) -> Planned:
        (plan, was_released), steps = self._plan_for(entry), self._steps
        if steps is None:
            steps = _steps(plan, order__order=entry.order.pk, pallet=entry.pallet, step=entry.step)
        found = steps.get((plan, entry.order.pk, entry.pallet, entry.step), Planned())
        return found if was_released else Planned(found.route)

    def _plan_for(self, entry: Entry) -> tuple[int, bool]:
        """Returns the id of the plan that was released when the step began, and True.

        If there was none, returns the current plan's id and False.
        """
        time = entry.start or entry.setup_start
        assert time is not None
        # If a release and a report fall in the same second, the release counts as first.
        count = bisect_right(self.releases, int(time.timestamp()), key=lambda each: each[0])
        return (self.releases[count - 1][1], True) if count else (self.current, False)


def _steps(plan: int, **which: object) -> dict[tuple[int, int, int, int], Planned]:
    """Returns the plan's matching steps, keyed by plan id, order id, pallet and step."""
    rows = Operation.objects.filter(order__plan=plan, **which).values_list(
        "order__order", "pallet", "step", "plant_route__name", "machine__name", "start", "machine__machine"
    )
    return {
        (plan, order, pallet, step): Planned(route or "", machine, from_unix(start), machine_id)
        for order, pallet, step, route, machine, start, machine_id in rows
    }


class PlannedNeeds:
    """Says what steps need on these machines, with the crews that a plan chose."""

    def __init__(self, machines: Collection[Machine]) -> None:
        here = Q(machine__in=machines) | Q(group__in={each.group_id for each in machines})
        self._needs = Needs(Need.objects.filter(here).select_related("crew", "tool"))
        self._crews: dict[int, dict[int, Crew]] = {}

    def of(
        self, machine: Machine, product_id: int, step: int, unbroken: bool, planned: Operation | None = None
    ) -> Requirements:
        needs = self._needs.of(machine, product_id, step)
        found = requirements_of(needs, unbroken, self._choices(planned) if planned and needs else ())
        return found.without_setup() if machine.is_unlimited else found

    def of_reports(self, reports: Sequence[Report], machine: Machine) -> list[Requirements]:
        """Returns what each of these reports, from `described`, still needs. The choices are the released plan's."""
        planned = released_operations([(each.order_id, each.pallet) for each in reports if self._needs.rows])
        found = []
        for each in reports:
            operation = planned.get((each.order_id, each.pallet, each.step))
            own = self.of(machine, each.order.product_id, each.step, is_unbroken(each), operation)
            found.append(own.without_setup() if each.start else own)
        return found

    def is_set_up(self, machine: Machine, going_on: Sequence[Report], now: int) -> bool:
        """Whether the machine's reports are of a setup with a crew or tool that has had its time."""
        setup = reported_setups(going_on, now, self._needs).get(machine.pk)
        return setup is not None and setup.is_done

    def _choices(self, operation: Operation) -> list[Choice]:
        if (plan := operation.plan_id) not in self._crews:
            rows = PlannedResource.objects.filter(plan=plan).select_related("crew").defer("capacity", "used")
            self._crews[plan] = {row.position: row.crew for row in rows if row.crew}
        crews = self._crews[plan]
        return [Choice(crews[each.resource], each.during) for each in operation.planned_needs if each.resource in crews]


def released_operations(pallets: Collection[tuple[int, int]]) -> dict[tuple[int, int, int], Operation]:
    """Returns the released plan's operations of these pallets, by order id, pallet and step."""
    rows = Operation.objects.filter(
        plan__status=Plan.Status.RELEASED,
        order__order__in={order for order, _ in pallets},
        pallet__in={number for _, number in pallets},
    )
    found = rows.annotate(plant_order=F("order__order")).select_related("machine__machine")
    return {(each.plant_order, each.pallet, each.step): each for each in found.defer("uses", "machine__closed")}


def recorder() -> Recorder:
    return Recorder(PlannedSteps().planned)


def not_begun(plan: Plan) -> QuerySet[Operation]:
    """Returns the operations of the plan's open orders that are still to begin."""
    return steps_left(plan).filter(order__order__status=Order.Status.OPEN)


def steps_left(plan: Plan) -> QuerySet[Operation]:
    """Returns the plan's operations that are not begun, complete, or gone from their pallet's route.

    Pallets that are finished or have taken another route have none.
    """
    begun = Report.objects.begun().filter(order=OuterRef("order__order"), pallet=OuterRef("pallet"))
    pallets = Pallet.objects.filter(order=OuterRef("order__order"), number=OuterRef("pallet"), through_at=None)
    later = Report.objects.begun().filter(order=OuterRef("order"), pallet=OuterRef("pallet"), step__gt=OuterRef("step"))
    own = RouteStep.objects.filter(route__order=OuterRef("order__order")).order_by()
    followed = Coalesce(
        Subquery(begun.order_by("-step").values("route")[:1]),
        Subquery(own.values("route")[:1]),
        "plant_route",
        output_field=BigIntegerField(),
    )
    to_do = RouteStep.objects.filter(route=OuterRef("followed"), number=OuterRef("step"), is_done=False)
    return plan.operations.alias(followed=followed).filter(
        Exists(pallets),
        ~Exists(begun.filter(step__gte=OuterRef("step"))),
        ~Exists(begun.filter(~Exists(later), ~Q(route=OuterRef("plant_route")))),
        Exists(to_do) | ~Exists(Route.objects.filter(pk=OuterRef("followed"))),
    )
