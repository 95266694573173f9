"""Works out how far a reported setup has got, where it takes a crew or a tool.

Such a setup is often done hours before its step starts, and no tap says that it has ended.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

from django.db.models import Q

from mes.common.refusal import RefusedError
from mes.common.times import from_unix, unix
from mes.floor.models import Report
from mes.floor.routing import Routing
from mes.floor.timeline import FloorTimeline
from mes.plant.models import Machine, Need, Product, RouteStep
from mes.plant.needs import Needs
from mes.plant.roster import Roster
from mes.plant.step_rules import Pace, setting_of, setup_minutes
from mes.plant.working_time import overlap, without


class Setting(NamedTuple):
    """What a machine is set up for. `product` is the one whose changeovers apply: none if the step names a setting."""

    name: str
    product: Product | None


@dataclass(frozen=True)
class ReportedSetup:
    setting: Setting
    seconds_left: int

    @property
    def is_done(self) -> bool:
        return not self.seconds_left


def reported_setups(going_on: Iterable[Report], now: int, needs: Needs | None = None) -> dict[int, ReportedSetup]:
    """Returns, by machine id, the setups among these reports that take a crew or tool and have had working time.

    A setup advances while its machine is open and up, and its crews are there.
    """
    by_machine = defaultdict(list)
    for each in going_on:
        by_machine[each.machine_id].append(each)
    loads = [own for own in by_machine.values() if not any(each.start for each in own)]
    if not loads or not (needs := needs or Needs()).rows:
        return {}
    begun = {own[0].machine_id: min(unix(each.setup_start) for each in own if each.setup_start) for own in loads}
    if (first := min(begun.values())) >= now:
        return {}
    timeline, roster, routing = FloorTimeline(first, now), Roster(from_unix(first)), Routing()
    routing.read([each.order for own in loads for each in own])
    found = {}
    for reports in loads:
        machine = reports[0].machine
        applying = {need for each in reports for need in needs.of(machine, each.order.product_id, each.step)}
        rows = [row for row, during in applying if during != Need.During.PROCESSING]
        if machine.is_unlimited or not rows:
            continue
        away = [span for row in rows if not row.tool_id for span in roster.unstaffed(row, now)]
        spans = list(without(timeline.up(machine, timeline.shifts(machine)), away))
        setting, spent = _setting_of(reports[0], routing), overlap(spans, begun[machine.pk], now)
        if spent and (seconds := _setup_seconds(machine, reports, setting, routing)):
            found[machine.pk] = ReportedSetup(setting, max(0, seconds - spent))
    return found


def _setting_of(report: Report, routing: Routing) -> Setting:
    product, step = report.order.product, routing.step_of(report)
    return Setting(setting_of(product.name, report.route, step), None if step.setting else product)


def _setup_seconds(machine: Machine, reports: Sequence[Report], new: Setting, routing: Routing) -> int:
    """Returns the whole setup's time: a changeover from the machine's last setting, or else the steps' longest."""
    old = None
    if last := machine.reports.begun().select_related("route", "order__product").order_by("-end", "-start").first():
        old = _setting_of(last, routing)
    elif product := machine.current_product:
        old = new if product == new.product else Setting(product.name, product)
    if old and old.name == new.name:
        return 0
    for pair in _changeover_filters(old, new) if old else ():
        if changeover := machine.changeovers.filter(pair).first():
            return ceil(changeover.minutes * 60)
    return max(_own_setup_seconds(each, routing.step_of(each), routing) for each in reports)


def _changeover_filters(old: Setting, new: Setting) -> list[Q]:
    """Returns filters for the changeovers that could apply, the one that wins first."""
    filters = [Q(from_setting=old.name, to_setting=new.name)]
    if old.product and new.product and old.product != new.product:
        filters.append(Q(from_product=old.product, to_product=new.product))
        if old.product.family_id and new.product.family_id:
            filters.append(Q(from_family=old.product.family_id, to_family=new.product.family_id))
    return filters


def _own_setup_seconds(report: Report, step: RouteStep, routing: Routing) -> int:
    pace: Pace = step
    with suppress(RefusedError):  # the machine has lost its rate since
        pace = routing.pace(report.order.product, report.route, step, report.machine)
    return ceil((setup_minutes(step, pace) or 0) * 60)
