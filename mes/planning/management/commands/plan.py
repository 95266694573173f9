import shlex
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.db.models import Q

from mes.common.commands import DatabaseCommand, plant_time
from mes.common.refusal import RefusedError
from mes.common.spreadsheets import as_csv, as_workbook
from mes.orders.models import Order
from mes.planning.analysis import export
from mes.planning.analysis.kpis import distance_from_best, key_figures
from mes.planning.models import Plan
from mes.planning.plant_runs import starting
from mes.planning.plant_runs.work import plan_for_a_command
from mes.planning.release import release_or_retime
from scheduler import InputError
from scheduler.cli.terminal import add_method_arguments


class Command(DatabaseCommand):
    help = "Plan all orders, in this process, and store the plan. Ctrl-C keeps the best plan so far."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--start", type=plant_time, metavar="TIME", help="such as 2027-03-22T06:00; default: now")
        add_method_arguments(parser)
        parser.add_argument(
            "--relax",
            action="append",
            default=[],
            metavar="ORDER",
            help="treat this order's deadline as its due time, and leave out its pins",
        )
        parser.add_argument("--start-from", type=int, metavar="PLAN", help="the number of an earlier plan to improve")
        parser.add_argument("--spread", type=int, default=1, metavar="N", help="with Redis, N - 1 workers search too")
        parser.add_argument("--thaw", action="store_true", help="also replan the released plan's frozen window")
        parser.add_argument("--release", action="store_true", help="make it the released plan")
        parser.add_argument(
            "--out", type=Path, metavar="plan.csv", help="also write the plan to this .csv or .xlsx file"
        )

    def handle(self, *arguments: Any, **options: Any) -> None:
        out = options["out"]
        if out and (out.suffix.lower() not in (".csv", ".xlsx") or not out.parent.is_dir()):
            raise CommandError(f"--out must name a .csv or .xlsx file in a folder that exists, but is {out}.")
        limited = Order.objects.filter(Q(deadline__isnull=False) | Q(pallets__pins__isnull=False))
        for name in set(options["relax"]) - set(limited.values_list("name", flat=True)):
            raise CommandError(f'--relax names "{name}", but no order of that name has a deadline or a pin.')
        request = {name: options[name] for name in ("start", "method", "objective", "time_limit")}
        if options["start_from"] is not None:
            request["earlier_plan"] = Plan.objects.filter(pk=options["start_from"]).first()
            if request["earlier_plan"] is None:
                raise CommandError(f"--start-from names plan {options['start_from']}, but there is no such plan.")
        released = Plan.objects.released()
        plan = self._plan(
            request
            | {
                "keeps_frozen_window": not options["thaw"],
                "options": dict(options["option"]),
                "workers": options["spread"],
                "relaxed_orders": options["relax"],
            }
        )
        if options["release"]:
            try:
                plan = release_or_retime(plan, "the command line", released.pk if released else None, plan.start)
            except RefusedError as refusal:
                raise CommandError(f"{plan} is stored as a draft. {refusal}") from refusal
        self._describe(plan)
        if out:
            try:
                is_csv = out.suffix.lower() == ".csv"
                out.write_bytes(as_csv(export.operations(plan)) if is_csv else as_workbook(export.whole_plan(plan)))
            except OSError as error:
                raise CommandError(f"{plan} is stored, but {out} cannot be written: {error.strerror}.") from error

    def _plan(self, request: dict[str, Any]) -> Plan:
        try:
            run = starting.create_claimed(**request)
        except InputError as error:
            raise CommandError(error) from error
        plan = plan_for_a_command(run)
        if plan is None:
            run.refresh_from_db()
            if run.conflict:
                flags = shlex.join(part for name in run.conflict["to_relax"] for part in ("--relax", name))
                raise CommandError(f"{run.message}\nTo plan without those orders' hard limits, add: {flags}")
            raise CommandError(run.message or f"{run} was taken over by a worker.")
        return plan

    def _describe(self, plan: Plan) -> None:
        self.stdout.write(f"{plan} ({plan.status}) is at {plan.get_absolute_url()}")
        for kpi in key_figures(plan):
            self.stdout.write(f"  {kpi.title}: {kpi.value} ({kpi.detail})")
        for note in filter(None, [*plan.notes, distance_from_best(plan)]):
            self.stdout.write(note)
        for order in plan.orders.exclude(cause="").order_by("name"):
            self.stdout.write(f"Order {order} is not planned. {order.cause} Mend it at {order.fix}")
