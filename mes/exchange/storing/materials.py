"""Stores the tables of materials."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from mes.common.quantities import not_negative
from mes.common.wording import counted, moment, some
from mes.exchange.outcome import Change, Counts, Error
from mes.exchange.reading.records import Record
from mes.exchange.storing.rows import TableStore
from mes.exchange.tables.description import Table
from mes.exchange.tables.materials import BILL_OF_MATERIALS, KNOWN_SINCE, RECEIPTS, STOCK
from mes.materials.models import ONE_EXPORT, BillLine, Receipt, Stock, circle_fault, find_circle
from mes.plant.models import Product

_PRODUCTS_LISTED = 25


class MaterialStore(TableStore):
    """Adds up a sheet's rows that have the same key, and keeps the time at which each row was entered.

    named: the products that the files list.
    """

    def save(self, records: list[Record]) -> Counts:
        self.named: set[Product] = {each.values["product"] for each in records if each.is_valid}
        self._count_new_products()
        counts = super().save([each for each in self._added_up(records) if self.is_kept(each)])
        if not self.outcome.errors:
            self.check_together()
        return counts

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        """Returns all stored rows for a file, which may be a complete list, and else those of the named products."""
        return self.staging.load(self.rows() if self.is_from_files else self.of_named(self.rows()))

    def of_named(self, rows: QuerySet) -> QuerySet:
        return rows.filter(product__in=[product.pk for product in self.named])

    def is_kept(self, record: Record) -> bool:
        return record.values.get("quantity") != 0

    def check_together(self) -> None:
        """A hook for the errors and notes that concern several rows. It runs only if there is no error so far."""

    def adjust(self, row: Any, record: Record) -> Iterator[Error]:
        entered = record.values.pop("entered_at", None)
        if not row.pk:
            record.values["entered_at"] = min(entered or self.now, self.now)
        return iter(())

    def change(self, row: Any, fields: set[str]) -> None:
        if fields & row.renewed_by:
            row.entered_at, fields = self.now, {*fields, "entered_at"}
        super().change(row, fields)

    def _words(self, row: Any) -> dict[str, str]:
        """Leaves the time of entry out of the preview of a new row."""
        return super()._words(row) | ({} if row.pk else {KNOWN_SINCE.header: ""})

    def _count_new_products(self) -> None:
        """Shows in the preview the products that were added because this table names them."""
        known = self.outcome.tables.get("products", Counts())
        if new := self.staging.added(Product)[known.added :]:
            self.outcome.tables["products"] = replace(known, added=known.added + len(new))
            self.outcome.changes += [Change("products", "added", each.name, []) for each in new[:_PRODUCTS_LISTED]]
            names = some([each.name for each in new], "product")
            self.outcome.summary.append(f"{counted(len(new), 'new product')} in {self.table.name}: {names}.")

    def _added_up(self, records: list[Record]) -> list[Record]:
        """Returns one record for each key in each sheet. Two sheets are not added, as they may be two days' lists."""
        totals: dict[Hashable, Record] = {}
        repeated: dict[Hashable, str] = {}
        for record in (each for each in records if each.is_valid):
            key = record.sheet, self._key(record.values)
            total = totals.setdefault(key, record).values
            if total is not record.values:
                repeated[key] = self.name_of(total)
                for name, value in record.values.items():
                    if name == "quantity" and value is not None:
                        total[name] = (total.get(name) or 0) + value
                    elif name == "as_of" and value:
                        total[name] = max(total.get(name) or value, value)
        self.note(f"In {self.table.name}, added up {{}} listed more than once", list(repeated.values()), "item")
        return list(totals.values())

    def name_of(self, values: dict[str, Any]) -> str:
        return str(values["product"])


class BillStore(MaterialStore):
    def candidates(self, records: list[Record]) -> Iterable[Any]:
        return self.staging.load(self.of_named(self.rows()))

    def name_of(self, values: dict[str, Any]) -> str:
        return f"{values['component']} in {values['product']}"

    def clean(self, row: BillLine) -> None:
        """Leaves the search for a circle to `check_together`, which makes it once for all lines."""

    def rows_to_remove(self, records: list[Record]) -> list[Any]:
        return self.unlisted()

    def check_together(self) -> None:
        given = {(line.product.name, line.component.name): record for line, record in self.origins}
        kept = BillLine.objects.exclude(product__in=[each.pk for each in self.named])
        others = (kept.none() if self.staging.is_blank else kept).values_list("product__name", "component__name")
        self.staging.watch(others)
        if names := find_circle([*given, *others], [product for product, _ in given]):
            lines = zip(names, [*names[1:], names[0]], strict=True)
            last = max((given[line] for line in lines if line in given), key=lambda each: each.row, default=None)
            culprit = last or self.origins[0][1]
            self.outcome.errors.append(culprit.error("component", circle_fault(names)))


class StockStore(MaterialStore):
    def save(self, records: list[Record]) -> Counts:
        self._below_zero: list[str] = []
        return super().save(records)

    def is_kept(self, record: Record) -> bool:
        return True

    def adjust(self, row: Stock, record: Record) -> Iterator[Error]:
        if (quantity := record.values.get("quantity")) is not None:
            self._below_zero += [self.name_of(record.values)] * (quantity < 0)
            record.values["quantity"] = not_negative(quantity)
            if record.values["quantity"] != row.quantity:
                record.values.setdefault("as_of", None)  # the time of the former count is not that of this one
        return super().adjust(row, record)

    def check_together(self) -> None:
        self.note("Took the stock as 0 for {} with less than none", self._below_zero, "product")
        dated = (row for row, _ in self.origins if row.as_of)
        ahead = [f"{row.product} ({moment(row.as_of)})" for row in dated if row.as_of > self.now]
        text = '"As of" is in the future for {}, so work and receipts until then are taken to be in the count'
        self.note(text, ahead, "product")
        lacking = sorted(row.product.name for row in self.unlisted() if row.quantity)
        self.note("The last count stays for {} whose stock the files lack", lacking, "product")


class ReceiptStore(MaterialStore):
    """Stages receipts so that none counts twice when its date has moved, or when it has come."""

    def save(self, records: list[Record]) -> Counts:
        for record in records:
            record.values["reference"] = record.values.get("reference") or ""
        self._sent = [each.values for each in records if each.is_valid]
        return super().save(records)

    def adjust(self, row: Receipt, record: Record) -> Iterator[Error]:
        is_news = not record.values.get("entered_at")  # an export of this plant says nothing new
        yield from super().adjust(row, record)
        is_for_today = row.pk and timezone.localdate(row.date) == timezone.localdate(self.now)
        if is_news and is_for_today and row.entered_at < self.now - ONE_EXPORT:
            record.values["entered_at"] = self.now  # it has not come yet, so a count of today is without it

    def rows_to_remove(self, records: list[Record]) -> list[Any]:
        if self.is_from_files:
            return self.unlisted()
        sent = {(each["product"], each["reference"] or each["date"].timestamp()) for each in self._sent}
        return [row for row in self.unlisted() if (row.product, row.reference or row.date.timestamp()) in sent]

    def check_together(self) -> None:
        listed = [row for row, _ in self.origins]
        references = {(row.product, row.reference) for row in listed}
        if self.is_from_files:
            gone = [row for row in self.removed if (row.product, row.reference) not in references]
            self.note("Removed {} that the files no longer list", list(map(_in_words, gone)), "receipt")
        else:
            added = {row.product for row in self.added if not row.reference}
            kept = {row for row in self.unlisted() if not row.reference and row.product in added} - set(self.removed)
            text = "Only a receipt with a reference can be moved. The new rows come on top of {} without one"
            self.note(text, sorted(map(_in_words, kept)), "receipt")
        stored = self.staging.load(self.of_named(Stock.objects.all()), watch=False)
        stock = {each.product_id: each for each in (*stored, *self.staging.added(Stock))}
        late = [row for row in listed if row.product_id in stock and not row.is_after(stock[row.product_id], self.now)]
        text = "The stock is taken to include {} dated before its count. Give a new date to any that has not come"
        self.note(text, list(map(_in_words, late)), "receipt")


def _in_words(receipt: Receipt) -> str:
    return f"{receipt.product} on {moment(receipt.date)}" + f" ({receipt.reference})" * bool(receipt.reference)


STORES: dict[Table, type[TableStore]] = {BILL_OF_MATERIALS: BillStore, STOCK: StockStore, RECEIPTS: ReceiptStore}
