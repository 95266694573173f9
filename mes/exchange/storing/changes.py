"""Works out an import's changes table by table, without a lock, and then writes them all at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from django.db.models import Model

from mes.common.database import delete_rows
from mes.common.staging import Staging
from mes.common.wording import counted
from mes.exchange.options import Options
from mes.exchange.outcome import Counts, Error, ImportOutcome
from mes.exchange.reading.records import Record
from mes.exchange.storing.machines import MachineStore
from mes.exchange.storing.names import Names
from mes.exchange.storing.orders import OrderStore, with_complete_steps
from mes.exchange.storing.reports import store_reports
from mes.exchange.storing.resources import unmet_skills
from mes.exchange.storing.rows import ImportState, TableStore
from mes.exchange.storing.sequences import check_recipes, check_routes
from mes.exchange.storing.special import STORES
from mes.exchange.storing.stand_ins import StandIns
from mes.exchange.storing.steps import OperationStore
from mes.exchange.storing.summary import removed_steps, summary
from mes.exchange.tables import PARTS, TABLES
from mes.exchange.tables.calendars import CLOSURES
from mes.exchange.tables.description import Table
from mes.exchange.tables.floor import DOWNTIME, PALLETS, REPORTS
from mes.exchange.tables.materials import STOCK
from mes.exchange.tables.orders import ORDERS
from mes.exchange.tables.plant import GROUPS, MACHINES, PRODUCTS
from mes.exchange.tables.plating import RECIPES
from mes.exchange.tables.resources import CREWS, NEEDS, TOOLS
from mes.exchange.tables.steps import COMPLETE, ORDER_OPERATIONS, ROUTINGS
from mes.floor import models as floor
from mes.floor.own_operations import follow_operations
from mes.materials.models import BillLine, Stock, this_second
from mes.orders.models import Order
from mes.orders.pallets import make_pallets
from mes.orders.staged_pallets import StagedPallets
from mes.planning.retiring import retire_plans
from mes.plant import models
from mes.plant.machine_kinds import follow_kind
from mes.plating import models as plating

MOST_NEW_PALLETS = 2_000_000
_IN_ORDER_OF_STAGING = (
    *(each for table in PARTS["plant"] for each in ((CREWS, TOOLS, table) if table is CLOSURES else (table,))),
    NEEDS,
    *PARTS["materials"],
    *PARTS["plating"],
)
_IN_ORDER_OF_DELETION = (
    models.Need,
    models.Crew,
    models.Tool,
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


@dataclass
class Contents:
    """The records read from the files. `unreadable` lists the tables that have a sheet without a usable header.

    `may_be_complete` is True for files, which may be meant as complete lists, and False for rows sent by a program.
    """

    may_be_complete: bool
    outcome: ImportOutcome = field(default_factory=ImportOutcome)
    records: dict[Table, list[Record]] = field(default_factory=dict)
    unreadable: list[Table] = field(default_factory=list)


class Changes:
    """The staged changes of one import. Creating it only reads: the database and `contents` stay as they are."""

    def __init__(self, contents: Contents, options: Options) -> None:
        read = contents.outcome
        self.outcome = replace(
            read, errors=[*read.errors], notes=[*read.notes], tables={}, changes=[], offers=[], summary=[]
        )
        self.options, self.staging = options, Staging(is_blank=options.replace, is_watching=not options.dry_run)
        self.shared = ImportState(options, self.outcome, self.staging, StagedPallets(self.staging), _moment(contents))
        self.names = Names(self.outcome, self.staging)
        self.records: Mapping[Table, list[Record]] = {
            table: [replace(each, values={**each.values}, faults={**each.faults}) for each in own]
            for table, own in contents.records.items()
        }
        self.stores: dict[Table, TableStore] = {}
        self._stand_ins: list[models.Machine] = []
        self._following: list[Order] = []
        self._split: list[Order] = []
        self._to_split_on_write: list[Order] = []
        for table in contents.unreadable:
            self.names.refuse(table, None)
        self._work_out(contents.may_be_complete)

    def write(self) -> None:
        """Writes the changes.

        Call it inside `writing_alone`, and only if there is no error and `staging` is not stale.
        """
        progress = self.options.progress
        if self.options.replace:
            retire_plans()
            for model in _IN_ORDER_OF_DELETION:
                delete_rows(model.objects.all(), "The plant was replaced")
        self.staging.write(lambda model, done, total: progress(f"Storing {_title(model)}", done, total))
        if isinstance(machines := self.stores.get(MACHINES), MachineStore):
            for machine in machines.with_new_kind:
                follow_kind(machine)
        if ORDER_OPERATIONS in self.stores and self.stores[ORDER_OPERATIONS].removed:
            self._enter_counts_last()
        make_pallets(
            self._to_split_on_write, lambda done: progress("Making pallets", done, len(self._to_split_on_write))
        )

    def _enter_counts_last(self) -> None:
        """Keeps this import's counts from seeming older than its removed steps, which are dated as they are written."""
        for store in self.stores.values():
            if store.table.model in (Stock, BillLine):
                entered = [row.pk for row in (*store.added, *store.changed) if row.entered_at == self.shared.now]
                store.table.model._default_manager.filter(pk__in=entered).update(entered_at=this_second())

    def _work_out(self, may_be_complete: bool) -> None:
        """Stages every table. The checks that span several rows are skipped once there is an error."""
        outcome = self.outcome
        if self.options.replace:
            self._check_replacement()
        for table in _IN_ORDER_OF_STAGING:
            self._store(table)
            if table is MACHINES:
                self._settle_stand_ins()
        if not outcome.errors:
            check_routes(self.stores.values(), self.staging, outcome)
        if not outcome.errors and RECIPES in self.stores:
            check_recipes(self.stores[RECIPES], outcome)
        if not outcome.errors:
            self._split_orders()
        self._store(PALLETS)
        self._store_reports()
        self._store(DOWNTIME)
        if not outcome.errors:
            self._settle_pallets()
            if self._following:
                outcome.notes += follow_operations(self._following, self.shared.pallets, self.shared.now)
            outcome.summary[:0] = summary(self.stores, self._stand_ins)
            if CREWS in self.stores or NEEDS in self.stores:
                outcome.notes += unmet_skills(self.staging)
            if not may_be_complete:
                outcome.notes += removed_steps(self.stores)
        if not outcome.errors and isinstance(orders := self.stores.get(ORDERS), OrderStore):
            orders.finish(outcome.tables[ORDERS.name])
            if self.options.whole_order_book or (may_be_complete and orders.origins):
                orders.handle_missing_orders(outcome.tables[ORDERS.name])

    def _store(self, table: Table) -> None:
        if table in self.records:
            records = self.records[table]
            store = self.stores[table] = STORES.get(table, TableStore)(table, self.shared)
            store.prepare(records)
            self.names.resolve(table, records)
            if isinstance(store, OrderStore):
                store.reported = self._orders_named_in(REPORTS) | self._orders_with_complete_steps()
            counts = self.outcome.tables[table.name] = store.save(records)
            if table in (PRODUCTS, GROUPS) and (implied := [row for row, each in store.origins if each.is_implied]):
                counts.unchanged -= len(set(implied) - {*store.added, *store.changed})
                if counts == Counts():
                    del self.outcome.tables[table.name]
            self.names.refuse(table, [record for record in records if not record.is_valid])

    def _settle_stand_ins(self) -> None:
        """Makes and removes stand-in machines, before the tables that may name them are staged."""
        steps = [*self.records.get(ROUTINGS, ()), *self.records.get(ORDER_OPERATIONS, ())]
        if self.outcome.errors or not (steps or MACHINES in self.stores or self.staging.added(models.Calendar)):
            return
        stand_ins = StandIns(self.shared)
        if MACHINES in self.stores:
            named = {str(each.values.get("machine")) for records in self.records.values() for each in records}
            stand_ins.retire((machine for machine, _ in self.stores[MACHINES].origins), named)
        stand_ins.give_first_calendar()
        self._stand_ins = stand_ins.equip(steps)

    def _orders_with_complete_steps(self) -> frozenset[str]:
        steps = (each.values for each in self.records.get(ORDER_OPERATIONS, ()))
        return frozenset(str(step.get("order")) for step in steps if step.get("is_done") == COMPLETE)

    def _orders_named_in(self, *tables: Table) -> frozenset[str]:
        """Returns the order names in these tables' records. Call it before their names are resolved to rows."""
        return frozenset(str(each.values.get("order")) for table in tables for each in self.records.get(table, ()))

    def _split_orders(self) -> None:
        """Splits new and changed orders into pallets.

        Only orders whose pallets this import needs are split now. The rest are left to `write`, which does it faster.
        """
        orders, products = self.stores.get(ORDERS), self.stores.get(PRODUCTS)
        touched: list[Order] = []
        if products and "pallet_size" in products.changed_fields:
            resized = Order.objects.filter(product__in=products.changed).exclude(status=Order.Status.CLOSED)
            touched += self.staging.load(resized.select_related("product").order_by("pk"))
        if orders:
            touched += orders.changed if orders.changed_fields & {"quantity", "product", "status"} else ()
            touched += orders.added
        touched = list(dict.fromkeys(touched))
        if (count := sum(order.product.pallets_for(order.quantity) for order in touched)) > MOST_NEW_PALLETS:
            message = f"Its orders would have {count:,} pallets; the limit is {MOST_NEW_PALLETS:,}."
            self.outcome.errors.append(Error("The import", f"{message} Check the quantities and pallet sizes."))
            return
        finished = orders.marked_finished if isinstance(orders, OrderStore) else []
        operations, advanced = self.stores.get(ORDER_OPERATIONS), set(with_complete_steps(touched))
        affected = operations.affected_orders if isinstance(operations, OperationStore) else []
        self._following = list(dict.fromkeys([*affected, *(order for order in touched if order.pk in advanced)]))
        needed = self._orders_named_in(PALLETS, REPORTS) | {order.name for order in (*finished, *self._following)}
        self._to_split_on_write = [order for order in touched if order.name not in needed]
        self._split = [order for order in touched if order.name in needed]
        self.shared.pallets.read([*self._split, *finished, *self._following])
        for order in self._split:
            self.shared.pallets.split(order)

    def _settle_pallets(self) -> None:
        """Updates pallets and accepted shortfalls, after the pallets table and the reports have been staged."""
        listed = {pallet.order for pallet, _ in self.stores[PALLETS].origins} if PALLETS in self.stores else set()
        for order in sorted(listed, key=lambda each: each.name):
            self.shared.pallets.split(order)
        for order in (*listed, *self._split):
            self.shared.pallets.cap_accepted_shortfall(order)

    def _store_reports(self) -> None:
        if REPORTS in self.records:
            is_plant_valid = not self.outcome.errors
            self.names.resolve(REPORTS, self.records[REPORTS])
            if is_plant_valid:
                orders = self.stores.get(ORDERS)
                any_time = [*orders.added, *orders.marked_completed] if isinstance(orders, OrderStore) else []
                self.outcome.tables[REPORTS.name] = store_reports(self.records[REPORTS], self.shared, any_time)

    def _check_replacement(self) -> None:
        outcome = self.outcome
        has_machines = any(table in self.records for table in (MACHINES, ROUTINGS, ORDER_OPERATIONS))
        if not outcome.errors and not (has_machines and PRODUCTS in self.records):
            message = "To replace the plant, the files must hold machines and products, or steps that name them."
            outcome.errors.append(Error("The import", message))
        counts = [
            counted(model.objects.count(), model.__name__.lower())
            for model in (models.Machine, models.Product, Order, floor.Report, plating.Line)
        ]
        outcome.notes.append(f"A successful import deletes the former plant: {', '.join(counts)}.")


def _moment(contents: Contents) -> datetime:
    """Returns the time of an import. Operations that follow the stock within a second still come after it."""
    now = this_second()
    lacks_stock = ORDER_OPERATIONS in contents.records and STOCK not in contents.records
    return now + timedelta(seconds=1) if lacks_stock and Stock.objects.filter(entered_at=now).exists() else now


def _title(model: type[Model]) -> str:
    if model is models.RouteStep:
        return "steps"
    return next((table.name for table in TABLES if table.model is model), str(model._meta.verbose_name_plural))
