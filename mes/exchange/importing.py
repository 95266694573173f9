"""An import: all of it is saved, or nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from django.db import transaction

from mes.exchange.names import Names
from mes.exchange.records import Record, find_table, read_records
from mes.exchange.report import Error, Options, Report, UnreadableError
from mes.exchange.reports import store_reports
from mes.exchange.sheets import Sheet, read_sheets
from mes.exchange.store import TableStore
from mes.exchange.tables import TABLES, Table
from mes.floor import models as floor
from mes.orders.models import Order, make_pallets
from mes.planning.models import Plan
from mes.plant import models
from mes.plant.models.routes import StepsInUse, route_faults, steps_in_use
from mes.plating import models as plating
from mes.plating.models.recipes import recipe_faults
from mes.wording import counted
from scheduler.errors import did_you_mean

_TABLE_NAMES = [table.name for table in TABLES]
*_PLANT_TABLES, _REPORTS = TABLES
_IN_ORDER_OF_DELETION = (
    floor.Report,
    floor.Downtime,
    Order,
    plating.Load,
    plating.Recipe,
    plating.Line,
    models.Route,
    models.Machine,
    models.MachineGroup,
    models.TechnologyStep,
    models.Product,
    models.Family,
    models.Calendar,
)


def import_files(files: Iterable[tuple[str, bytes]], options: Options) -> Report:
    """Each file is its name and its content."""
    report, sheets = Report(), []
    for name, content in files:
        try:
            sheets += read_sheets(name, content, options.encoding)
        except UnreadableError as error:
            report.errors.append(Error(name, str(error)))
    return report if report.errors else import_sheets(sheets, options)


def import_sheets(sheets: Sequence[Sheet], options: Options) -> Report:
    report = Report()
    names = Names(report)
    records = _read_tables(sheets, options, report, names)
    with transaction.atomic():
        if options.replace:
            _delete_plant(records, report)
        changes_routes = any(table.model is models.RouteStep for table in records)
        in_use = {route: steps_in_use(route) for route in models.Route.objects.all()} if changes_routes else {}
        stores = {
            table.model: _store(table, records[table], report, names) for table in _PLANT_TABLES if table in records
        }
        if not report.errors:
            _check_routes(stores.values(), in_use, report)
        if not report.errors and plating.RecipeStep in stores:
            _check_recipes(stores[plating.RecipeStep], report)
        if not report.errors:
            orders = [
                order for model, store in stores.items() if model is Order for order in store.added + store.changed
            ]
            resized = stores[models.Product].changed if models.Product in stores else []
            of_resized = Order.objects.filter(product__in=resized).exclude(status=Order.Status.CLOSED)
            make_pallets({*orders, *of_resized.select_related("product")})
        if _REPORTS in records:
            is_plant_sound = not report.errors
            names.resolve(_REPORTS, records[_REPORTS])
            if is_plant_sound:
                report.tables[_REPORTS.name] = store_reports(records[_REPORTS], report)
        transaction.set_rollback(bool(report.errors) or options.dry_run)
    places = {sheet.label: place for place, sheet in enumerate(sheets)}
    report.errors.sort(key=lambda error: (places.get(error.sheet, 0), error.row or 0))
    return report


def _read_tables(sheets: Sequence[Sheet], options: Options, report: Report, names: Names) -> dict[Table, list[Record]]:
    records: dict[Table, list[Record]] = defaultdict(list)
    for sheet in sheets:
        table = find_table(sheet.title)
        if table is None:
            report.notes.append(
                f"{sheet.label} was passed over: no table has that name.{did_you_mean(sheet.title, _TABLE_NAMES)}"
            )
        elif (read := read_records(sheet, table, options, report)) is None:
            names.refuse(table, None)
        else:
            records[table] += read
    if not report.errors and not any(records.values()):
        labels = ", ".join(sheet.label for sheet in sheets) or "The import"
        message = f"No rows to import. Name each sheet or CSV file after its table: {', '.join(_TABLE_NAMES)}."
        report.errors.append(Error(labels, message))
    return records


def _delete_plant(records: dict[Table, list[Record]], report: Report) -> None:
    if not report.errors and not {models.Machine, models.Product} <= {table.model for table in records}:
        report.errors.append(Error("The import", "To replace the plant, the files must hold machines and products."))
    counts = [
        counted(model.objects.count(), model.__name__.lower())
        for model in (models.Machine, models.Product, Order, floor.Report)
    ]
    report.notes.append(f"A successful import deletes the former plant: {', '.join(counts)}.")
    for model in _IN_ORDER_OF_DELETION:
        model.objects.all().delete()
    Plan.objects.filter(status=Plan.Status.RELEASED).update(status=Plan.Status.SUPERSEDED)


def _store(table: Table, records: list[Record], report: Report, names: Names) -> TableStore:
    names.resolve(table, records)
    if table.model is models.TechnologyStep:
        _number_steps(records)
    store = TableStore(table, report)
    report.tables[table.name] = store.save(records)
    names.refuse(table, [record for record in records if not record.is_sound])
    return store


def _number_steps(records: list[Record]) -> None:
    """The listed steps take, in the sheet's order, the places that they hold now, and new places at the end."""
    stored = dict(models.TechnologyStep.objects.values_list("name", "position"))
    listed = list(dict.fromkeys(record.values.get("name") for record in records))
    last = max(stored.values(), default=0)
    places = [*sorted(stored[name] for name in listed if name in stored), *range(last + 1, last + 1 + len(listed))]
    positions = dict(zip(listed, places, strict=False))
    for record in records:
        record.values["position"] = positions[record.values.get("name")]


def _check_routes(
    stores: Iterable[TableStore], in_use: Mapping[models.Route, StepsInUse | None], report: Report
) -> None:
    """A route is broken by its own rows, or by a change to the groups or technology steps that it uses."""
    origins = {row: record for store in stores for row, record in store.origins}
    steps = models.RouteStep.objects.select_related("route", "group__first_step", "group__last_step")
    for route, own in groupby(steps, key=lambda step: step.route):
        own_steps, used = list(own), in_use.get(route)
        if used and (refusal := used.fault(own_steps)) and own_steps[0] in origins:
            report.errors.append(origins[own_steps[0]].error("route", f"Route {route}: {refusal}."))
        for step, field, fault in route_faults(own_steps):
            groups = [each.group for each in own_steps]
            suspects = [step, step.group, *groups, *(group.first_step for group in groups)]
            if culprit := next((row for row in suspects if row in origins), None):
                report.errors.append(
                    origins[culprit].error(field if culprit is step else "name", f"Route {route}: {fault}.")
                )


def _check_recipes(store: TableStore, report: Report) -> None:
    origins = dict(store.origins)
    for recipe, own in groupby(
        sorted(origins, key=lambda step: (step.recipe_id, step.number)), lambda step: step.recipe
    ):
        for step, field, fault in recipe_faults(list(own)):
            report.errors.append(origins[step].error(field, f"Recipe {recipe} cannot work: {fault}."))
