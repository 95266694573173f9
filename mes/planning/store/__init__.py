"""Stores a schedule as the rows of a plan."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from mes.common.database import insert_rows
from mes.common.times import DAY, from_unix
from mes.orders.models import Order
from mes.planning.analysis.in_process import peak
from mes.planning.inputs.snapshot import Snapshot
from mes.planning.models import Operation, Plan, PlannedMachine, PlannedOrder
from mes.planning.retiring import retire_runs
from mes.planning.store import resources
from mes.plant.models import Machine
from mes.runs.models import Run
from scheduler import Problem, evaluate, slacks
from scheduler.model.schedule import Schedule
from scheduler.objectives import OBJECTIVES, setup_times
from scheduler.timing.by_name import ready_at

_CLOSED_TIME_BEYOND = 14 * DAY  # the chart shades this much after the plan's end, where work may be dragged
_COLUMNS = (
    "pallet quantity route plant_route_id step description ready setup_start start end setup_seconds slack_seconds"
    " lateness hold"
)


class PlanRows:
    """The rows are made first and saved later, so that the transaction that saves them is short.

    The schedule must be in time order. `holds` says, for a job and step, what keeps that operation in its place.
    `fields` are set on the `Plan`.
    """

    def __init__(
        self, snapshot: Snapshot, schedule: Schedule, holds: Mapping[tuple[str, int], str], **fields: Any
    ) -> None:
        self.snapshot, self.schedule = snapshot, [each for each in schedule if each.machine != snapshot.waiting]
        values = evaluate(snapshot.problem, schedule, ",".join(OBJECTIVES))
        length = int(values["makespan"])
        self.plan = Plan(start=from_unix(snapshot.zero), end=from_unix(snapshot.zero + length), values=values, **fields)
        self.orders = self._orders()
        shown = max(length, min(length + _CLOSED_TIME_BEYOND, snapshot.span))
        self.machines = self._machines(length, shown)
        self._resources = (
            resources.ResourceRows(self.plan, snapshot, self.schedule, length, shown)
            if resources.has_resource_rows(snapshot)
            else None
        )
        self.operations = self._operations(schedule, holds)
        self.plan.figures = self._figures(length)

    def save(self) -> Plan:
        # Orders and machines may have been deleted while the plan was being made.
        orders, machines = (set(model.objects.values_list("pk", flat=True)) for model in (Order, Machine))
        for order in self.orders.values():
            order.order_id = order.order_id if order.order_id in orders else None
        for machine in self.machines.values():
            machine.machine_id = machine.machine_id if machine.machine_id in machines else None
        if not any(machine.machine_id for machine in self.machines.values()):  # the plant has just been replaced
            retire_runs(Run.objects.filter(pk=self.plan.run.pk))
        self.plan.save()
        PlannedOrder.objects.bulk_create(self.orders.values())
        PlannedMachine.objects.bulk_create(self.machines.values())
        rows = [(self.plan.pk, order.pk, machine.pk, *cells) for order, machine, *cells in self.operations]
        more = resources.COLUMNS if self._resources else ()
        insert_rows(Operation, ("plan_id", "order_id", "machine_id", *_COLUMNS.split(), *more), rows)
        if self._resources:
            self._resources.save()
        return self.plan

    def _orders(self) -> dict[str, PlannedOrder]:
        snapshot = self.snapshot
        times: dict[str, list[int]] = defaultdict(list)
        routes: dict[str, set[str]] = defaultdict(set)
        for operation in self.schedule:
            pallet = snapshot.pallets[operation.job]
            times[pallet.order] += (operation.start, operation.end)
            routes[pallet.order].add(operation.route)
        rows, positions = {}, {machine["name"]: position for position, machine in enumerate(snapshot.machines)}
        for fields in snapshot.orders:
            unix_times = {"release": fields["release"], "due": fields["due"], "deadline": fields["deadline"]}
            unix_times["material_at"] = fields.get("material_at")
            limits = {name: from_unix(time) for name, time in unix_times.items() if time is not None}
            row = rows[fields["name"]] = PlannedOrder(plan=self.plan, **{**fields, **limits})
            if own := times[row.name]:
                row.start, row.end = (from_unix(snapshot.zero + pick(own)) for pick in (min, max))
                row.lateness = None if fields["due"] is None else snapshot.zero + max(own) - fields["due"]
                row.choices = self._choices(routes[row.name], positions)
        return rows

    def _choices(self, routes: set[str], positions: Mapping[str, int]) -> dict[str, dict[str, list[int]]]:
        choices: dict[str, dict[str, list[int]]] = defaultdict(dict)
        for key in routes:
            own = choices[self.snapshot.route_names[key]]
            for (number, _), step in zip(
                self.snapshot.step_labels[key], self.snapshot.problem.routes[key], strict=True
            ):
                own[str(number)] = sorted(
                    {*own.get(str(number), ()), *(positions[name] for name in step.machines if name in positions)}
                )
        return choices

    def _machines(self, length: int, shown: int) -> dict[str, PlannedMachine]:
        calendars, zero = {machine.name: machine for machine in self.snapshot.problem.machines}, self.snapshot.zero
        rows = {}
        for position, fields in enumerate(self.snapshot.machines):
            engaged, breaks = calendars[fields["name"]].available_from, calendars[fields["name"]].breaks
            spans = [(0, engaged), *((max(begin, engaged), end) for begin, end in breaks)]
            closed = [(begin, min(end, shown)) for begin, end in spans if begin < min(end, shown)]
            rows[fields["name"]] = PlannedMachine(
                plan=self.plan,
                position=position,
                closed=[[zero + begin, zero + end] for begin, end in closed],
                open_seconds=length - sum(min(end, length) - begin for begin, end in closed if begin < length),
                work_seconds=0,
                setup_seconds=0,
                **fields,
            )
        return rows

    def _operations(self, schedule: Schedule, holds: Mapping[tuple[str, int], str]) -> list[tuple[Any, ...]]:
        snapshot, problem, zero = self.snapshot, self.snapshot.problem, self.snapshot.zero
        jobs = {job.name: job for job in problem.jobs}
        ends = {(each.job, each.step): each.end for each in schedule}
        ends |= {(job, 0): time for job, time in _first_steps_ready(problem, schedule).items()}
        lateness = {each.job: each.end - due for each in schedule if (due := jobs[each.job].due) is not None}
        slack = {(each.job, each.step): time for each, time in zip(schedule, slacks(problem, schedule), strict=True)}
        holds = {
            **holds,
            **{(job.name, pin.step): Operation.Hold.PINNED for job in problem.jobs for pin in job.pins},
            **dict.fromkeys(snapshot.frozen, Operation.Hold.FROZEN),
            **{(job, 1): Operation.Hold.RUNNING for job, pallet in snapshot.pallets.items() if pallet.is_fixed},
        }
        rows: list[tuple[Any, ...]] = []
        for each, setup in setup_times(problem, self.schedule):
            (order, pallet, quantity, _), machine = snapshot.pallets[each.job], self.machines[each.machine]
            step, key = problem.routes[each.route][each.step - 1], (each.job, each.step)
            machine.setup_seconds += setup
            machine.work_seconds += step.machines[each.machine]
            previous_end = ends[each.job, each.step - 1]
            ready = ready_at(step, previous_end) if each.step > 1 else previous_end
            route = snapshot.route_names[each.route]
            where = (route, snapshot.route_ids.get(route), *snapshot.step_labels[each.route][each.step - 1])
            what = (self.orders[order], machine, pallet, quantity)
            when = (zero + ready, zero + each.setup_start, zero + each.start, zero + each.end)
            rows.append((*what, *where, *when, setup, slack[key], lateness.get(each.job), str(holds.get(key, ""))))
            if self._resources:
                rows[-1] += self._resources.cells(each)
                machine.work_seconds -= self._resources.repeated.get(each, 0)
        return rows

    def _figures(self, length: int) -> dict[str, Any]:
        starts = {each.job: each.start for each in reversed(self.schedule)}
        ends = {each.job: each.end for each in self.schedule}
        most, when = peak(np.array(list(starts.values())), np.array(list(ends.values())))
        planned = [order for order in self.orders.values() if order.end]
        singles = [machine for machine in self.machines.values() if not machine.is_unlimited]
        busiest = max(self.machines.values(), key=lambda machine: machine.load)
        figures = {
            "orders": len(planned),
            "left_out": len(self.orders) - len(planned),
            "orders_with_due": sum(order.due is not None for order in planned),
            "pallets": len(ends),
            "busy": sum(machine.work_seconds + machine.setup_seconds for machine in singles),
            "mean_in_process": (sum(ends.values()) - sum(starts.values())) / max(length, 1),
            "most_in_process": most,
            "most_in_process_at": self.snapshot.zero + when,
            "highest_load": busiest.load,
            "busiest": busiest.name,
        }
        if self._resources and self._resources.resources:
            resource = max(self._resources.resources, key=lambda each: each.load)
            if resource.load > busiest.load:
                figures |= {"highest_load": resource.load, "busiest": resource.name, "busiest_kind": resource.kind}
        return figures


def _first_steps_ready(problem: Problem, schedule: Schedule) -> dict[str, int]:
    """Returns when each job is released and the jobs that it waits for have ended."""
    ends = {each.job: each.end for each in schedule}
    awaited = {after: max(map(ends.__getitem__, after), default=0) for after in {job.after for job in problem.jobs}}
    return {job.name: max(job.release, awaited[job.after]) for job in problem.jobs}
