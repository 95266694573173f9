"""A schedule to rows."""

import re
from collections import defaultdict
from datetime import datetime
from functools import cache

from mes.orders.models import Order
from mes.planning.models import Operation, Plan, PlannedMachine, PlannedOrder, Run
from mes.planning.problem import PlantProblem
from mes.plant.models import Machine
from mes.plant.working_time import moment_at, seconds_after
from scheduler import Problem, Result, evaluate, slacks
from scheduler.objectives import OBJECTIVES, setup_times
from scheduler.schedule import Schedule


class PlanRows:
    """The rows are made first and saved later, so that the transaction that saves them is short."""

    def __init__(self, run: Run, plant: PlantProblem, problem: Problem, result: Result) -> None:
        assert result.schedule is not None
        values = evaluate(problem, result.schedule, ",".join(OBJECTIVES))
        length = int(values["makespan"])
        self.plan = Plan(
            run=run,
            start=plant.start,
            end=moment_at(plant.start, length),
            values=values,
            bounds=result.bound,
            is_optimal=result.status == "optimal",
            notes=list(result.notes),
            seconds=result.seconds,
        )
        self.orders = self._orders(plant, result.schedule)
        self.machines = self._machines(plant, problem, length)
        self.operations = self._operations(plant, problem, result.schedule)

    def save(self) -> Plan:
        # Orders and machines may have been deleted while the plan was being made.
        orders, machines = (set(model.objects.values_list("pk", flat=True)) for model in (Order, Machine))
        for order in self.orders.values():
            order.order_id = order.order_id if order.order_id in orders else None
        for machine in self.machines.values():
            machine.machine_id = machine.machine_id if machine.machine_id in machines else None
        self.plan.save()
        PlannedOrder.objects.bulk_create(self.orders.values())
        PlannedMachine.objects.bulk_create(self.machines.values())
        Operation.objects.bulk_create(self.operations, batch_size=5000)
        return self.plan

    def _orders(self, plant: PlantProblem, schedule: Schedule) -> dict[str, PlannedOrder]:
        times: dict[int, list[int]] = defaultdict(list)
        for operation in schedule:
            times[plant.pallets[operation.job].order.pk] += [operation.start, operation.end]
        rows = {}
        for order in plant.orders.values():
            row = rows[order.name] = PlannedOrder(
                plan=self.plan,
                order_id=order.pk,
                name=order.name,
                product=order.product.name,
                family=order.product.family.name if order.product.family else "",
                customer=order.customer,
                quantity=order.quantity,
                pallets=len(order.pallet_quantities()),
                weight=order.weight,
                due=order.due,
                deadline=order.deadline,
            )
            if fault := plant.left_out.get(order):
                row.cause, row.fix = fault.cause, fault.fix
                continue
            row.start, row.end = (moment_at(plant.start, pick(times[order.pk])) for pick in (min, max))
            row.lateness = seconds_after(order.due, row.end) if order.due else None
        return rows

    def _machines(self, plant: PlantProblem, problem: Problem, length: int) -> dict[str, PlannedMachine]:
        calendars = {machine.name: machine for machine in problem.machines}
        rows = {}
        for position, machine in enumerate(sorted(plant.catalogue.machines.values(), key=_chart_order)):
            calendar = calendars[machine.name]
            engaged = calendar.available_from
            spans = [(0, engaged), *((max(begin, engaged), end) for begin, end in calendar.breaks)]
            closed = [(begin, min(end, length)) for begin, end in spans if begin < min(end, length)]
            rows[machine.name] = PlannedMachine(
                plan=self.plan,
                machine_id=machine.pk,
                name=machine.name,
                group=machine.group.name,
                position=position,
                closed=closed,
                open_seconds=length - sum(end - begin for begin, end in closed),
                work_seconds=0,
                setup_seconds=0,
            )
        return rows

    def _operations(self, plant: PlantProblem, problem: Problem, schedule: Schedule) -> list[Operation]:
        due = {job.name: job.due for job in problem.jobs if job.due is not None}
        late = {operation.job for operation in schedule if operation.end > due.get(operation.job, operation.end)}

        @cache
        def at(seconds: int) -> datetime:
            return moment_at(plant.start, seconds)

        slack = dict(zip(schedule, slacks(problem, schedule), strict=True))
        rows = []
        for operation, setup in setup_times(problem, schedule):
            pallet, machine = plant.pallets[operation.job], self.machines[operation.machine]
            machine.setup_seconds += setup
            machine.work_seconds += problem.routes[operation.route][operation.step - 1].machines[operation.machine]
            rows.append(
                Operation(
                    plan=self.plan,
                    order=self.orders[pallet.order.name],
                    machine=machine,
                    pallet=pallet.number,
                    quantity=pallet.quantity,
                    route=plant.route_names[operation.route],
                    step=operation.step,
                    setup_start=at(operation.setup_start),
                    start=at(operation.start),
                    end=at(operation.end),
                    setup_seconds=setup,
                    slack_seconds=slack[operation],
                    is_late=operation.job in late,
                )
            )
        return rows


def _chart_order(machine: Machine) -> tuple[object, ...]:
    """Upstream groups first, and "M-2" before "M-10"."""
    group = machine.group
    steps = [step.rank for step in (group.first_step, group.last_step) if step]
    return steps, group.pk, re.sub(r"\d+", lambda digits: digits[0].zfill(20), machine.name.casefold())
