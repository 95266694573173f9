"""An import: all of it is saved, or nothing."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.db import transaction

from mes.exchange.models import remember_choices, with_remembered
from mes.exchange.options import Options
from mes.exchange.outcome import Error, Outcome, Reading, UnreadableError
from mes.exchange.reading.files import read_sheets
from mes.exchange.reading.headers import sheet_key, table_name, why_passed_over
from mes.exchange.reading.records import Record, read_records
from mes.exchange.reading.sheets import Sheet
from mes.exchange.storing.names import Names
from mes.exchange.storing.reports import store_reports
from mes.exchange.storing.rows import TableStore
from mes.exchange.storing.sequences import check_recipes, check_routes
from mes.exchange.storing.special import STORES, OrderStore
from mes.exchange.tables import BY_NAME, PARTS
from mes.exchange.tables.description import Table
from mes.exchange.tables.floor import DOWNTIME, PALLETS, REPORTS
from mes.exchange.tables.plant import ORDERS
from mes.exchange.tables.plating import RECIPES
from mes.floor import models as floor
from mes.orders.models import Order
from mes.orders.pallets import make_pallets
from mes.planning.models import Plan
from mes.plant import models
from mes.plant.models.routes import steps_in_use
from mes.plating import models as plating
from mes.wording import counted

MOST_NEW_PALLETS = 2_000_000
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


def import_files(files: Iterable[tuple[str, bytes]], options: Options) -> Outcome:
    """Each file is its name and its content."""
    outcome, sheets = Outcome(), []
    for name, content in files:
        options.progress(f"Opening {name}", 0, 0)
        try:
            sheets += read_sheets(name, content, options.encoding)
        except UnreadableError as error:
            outcome.errors.append(Error(name, str(error), question=error.question))
    return outcome if outcome.errors else import_sheets(sheets, options)


def import_sheets(sheets: Sequence[Sheet], options: Options) -> Outcome:
    work = _Import(options if all(sheet.is_exact for sheet in sheets) else with_remembered(options))
    work.read(sheets)
    with transaction.atomic():
        models.PlantSettings.lock()  # one import at a time
        work.store()
        remember_choices(options)
        transaction.set_rollback(bool(work.outcome.errors) or options.dry_run)
    places = {sheet.label: place for place, sheet in enumerate(sheets)}
    work.outcome.errors.sort(key=lambda error: (places.get(error.sheet, 0), error.row or 0))
    return work.outcome


class _Import:
    def __init__(self, options: Options) -> None:
        self.options, self.outcome = options, Outcome()
        self.names = Names(self.outcome)
        self.records: dict[Table, list[Record]] = defaultdict(list)
        self.stores: dict[Table, TableStore] = {}

    def read(self, sheets: Sequence[Sheet]) -> None:
        outcome, options = self.outcome, self.options
        outcome.notes += [f"{sheet.label} was passed over, since it is hidden." for sheet in sheets if sheet.is_hidden]
        for sheet in (sheet for sheet in sheets if not sheet.is_hidden):
            outcome.readings.append(reading := Reading(sheet_key(sheet), sheet.label, table_name(sheet, options)))
            if not reading.table:
                outcome.notes.append(why_passed_over(sheet, options))
            elif (table := BY_NAME.get(reading.table)) is None:
                outcome.notes.append(f"{sheet.label} was passed over, as a planner has chosen.")
            elif (read := read_records(sheet, table, options, outcome, reading)) is None:
                self.names.refuse(table, None)
            else:
                self.records[table] += read
        if not outcome.errors and not any(each.headings for each in outcome.readings):
            labels = ", ".join(sheet.label for sheet in sheets) or "The import"
            message = f"No rows to import. Name each sheet or CSV file after its table: {', '.join(BY_NAME)}."
            outcome.errors.append(Error(labels, message))

    def store(self) -> None:
        """What is checked across rows is checked only while all the rows are sound."""
        outcome = self.outcome
        if self.options.replace:
            self._delete_plant()
        changes_routes = BY_NAME["routes"] in self.records
        in_use = {route: steps_in_use(route) for route in models.Route.objects.all()} if changes_routes else {}
        for table in (*PARTS["plant"], *PARTS["plating"]):
            self._store(table)
        if not outcome.errors and self.stores.keys() - {ORDERS}:
            check_routes(self.stores.values(), in_use, outcome)
        if not outcome.errors and RECIPES in self.stores:
            check_recipes(self.stores[RECIPES], outcome)
        if not outcome.errors:
            self._make_pallets()
        self._store(PALLETS)
        self._store_reports()
        self._store(DOWNTIME)
        if not outcome.errors and PALLETS in self.stores:
            with_own = {pallet.order_id for pallet, _ in self.stores[PALLETS].origins}
            make_pallets(Order.objects.filter(pk__in=with_own).select_related("product"))
        if not outcome.errors and isinstance(orders := self.stores.get(ORDERS), OrderStore):
            outcome.errors += orders.still_open()

    def _store(self, table: Table) -> None:
        if table in self.records:
            records = self.records[table]
            self.names.resolve(table, records)
            store = self.stores[table] = STORES.get(table, TableStore)(table, self.outcome, self.options)
            self.outcome.tables[table.name] = store.save(records)
            self.names.refuse(table, [record for record in records if not record.is_sound])

    def _make_pallets(self) -> None:
        orders, products = self.stores.get(ORDERS), self.stores.get(BY_NAME["products"])
        resized = Order.objects.filter(product__in=products.changed if products else [])
        touched = set(resized.exclude(status=Order.Status.CLOSED).select_related("product"))
        if orders:
            touched.update(
                orders.added, orders.changed if orders.changed_fields & {"quantity", "product", "status"} else ()
            )
        if (count := sum(-(-order.quantity // order.product.pallet_size) for order in touched)) > MOST_NEW_PALLETS:
            message = f"Its orders would have {count:,} pallets; the limit is {MOST_NEW_PALLETS:,}."
            self.outcome.errors.append(Error("The import", f"{message} Check the quantities and pallet sizes."))
        elif not self.options.dry_run or self.records.keys() & {PALLETS, REPORTS}:
            in_order = sorted(touched, key=lambda order: order.pk)
            make_pallets(in_order, lambda done: self.options.progress("Making pallets", done, len(touched)))

    def _store_reports(self) -> None:
        if REPORTS in self.records:
            is_plant_sound = not self.outcome.errors
            self.names.resolve(REPORTS, self.records[REPORTS])
            if is_plant_sound:
                new = self.stores[ORDERS].added if ORDERS in self.stores else []
                self.outcome.tables[REPORTS.name] = store_reports(
                    self.records[REPORTS], self.outcome, self.options, new
                )

    def _delete_plant(self) -> None:
        outcome = self.outcome
        if not outcome.errors and not {models.Machine, models.Product} <= {table.model for table in self.records}:
            outcome.errors.append(
                Error("The import", "To replace the plant, the files must hold machines and products.")
            )
        counts = [
            counted(model.objects.count(), model.__name__.lower())
            for model in (models.Machine, models.Product, Order, floor.Report, plating.Line)
        ]
        outcome.notes.append(f"A successful import deletes the former plant: {', '.join(counts)}.")
        for model in _IN_ORDER_OF_DELETION:
            model.objects.all().delete()
        Plan.objects.filter(status=Plan.Status.RELEASED).update(status=Plan.Status.SUPERSEDED)
