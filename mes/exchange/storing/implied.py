"""Adds the records that other tables imply: the orders of `order operations`, and the products and groups named."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from mes.common.wording import some
from mes.exchange.outcome import Error, ImportOutcome
from mes.exchange.reading.cells import EMPTY_CELL
from mes.exchange.reading.records import Record, in_words
from mes.exchange.storing.rows import comparable
from mes.exchange.tables.description import Table
from mes.exchange.tables.orders import ORDERS
from mes.exchange.tables.plant import GROUPS, MACHINES, PRODUCTS
from mes.exchange.tables.steps import ORDER_OPERATIONS, ROUTINGS

_COLUMNS = {column.field: column for column in ORDER_OPERATIONS.columns}
_OF_THE_PRODUCT = {"product_description": "description", "unit": "unit"}


def add_implied(records: dict[Table, list[Record]], outcome: ImportOutcome) -> None:
    """Moves the cells of orders and products out of the records of steps, into records of their own tables."""
    steps = records.get(ORDER_OPERATIONS, [])
    orders = _orders(steps, records.get(ORDERS, []), outcome)
    steps[:] = [step for step in steps if not step.is_heading]
    products = _named("product", [*records.get(ROUTINGS, ()), *orders], records.get(PRODUCTS, ()))
    _describe_products(orders, products, outcome)
    naming_groups = [*records.get(MACHINES, ()), *records.get(ROUTINGS, ()), *steps]
    groups = _named("group", naming_groups, records.get(GROUPS, ()))
    if ORDER_OPERATIONS in records:
        records.setdefault(ORDERS, [])  # even an empty sheet says which orders there are
    for table, own in ((ORDERS, orders), (PRODUCTS, products.values()), (GROUPS, groups.values())):
        if implied := [record for record in own if record.is_implied]:
            records.setdefault(table, []).extend(implied)


def _orders(steps: list[Record], listed: list[Record], outcome: ImportOutcome) -> list[Record]:
    """Returns a record for each order that has steps. One that the table `orders` lists too gains their cells."""
    rows, known = defaultdict(list), {record.values.get("name"): record for record in listed}
    for step in steps:
        if name := step.values.get("order"):
            rows[name].append(step)
        elif step.is_valid:
            outcome.errors.append(step.error("order", EMPTY_CELL))
    orders = []
    for name, own in rows.items():
        orders.append(order := known.get(name) or _implied(own[0], "order"))
        if all(step.is_heading for step in own):
            outcome.errors.append(own[0].error("number", f"Order {name} has no row with a step."))
        order.is_valid &= all(step.is_valid for step in own)
        order.with_units = [step for step in own if step.quantity_unit]
        outcome.errors += _gather(order, own)
    return orders


def _gather(order: Record, steps: list[Record]) -> Iterator[Error]:
    """Moves the order's cells from its steps into its record. Yields an error for each column that disagrees."""
    said = {field: order for field, value in order.values.items() if value is not None}
    disputed, notes = set(), [order.values.get("note")]
    for step in steps:
        for field in [field for field in step.values if field in ORDER_OPERATIONS.of_the_order]:
            value, former = step.values.pop(field), order.values.get(field)
            if field == "note":  # often a remark on each step
                notes.append(value)
                order.values[field] = "\n".join(dict.fromkeys(filter(None, notes))) or None
            elif former is None:
                order.values[field], said[field] = value, step
            elif value is not None and comparable(value) != comparable(former) and field not in disputed:
                disputed.add(field)
                here, there = (in_words(each, _COLUMNS[field]) for each in (value, former))
                where = said[field].place(seen_from=step).replace("Row", "row", 1)
                yield step.error(field, f'Order {order.values["name"]} has "{here}" here, but "{there}" in {where}.')
    order.is_valid &= not disputed
    for field in ("product", "quantity"):
        if order.is_valid and order.values.get(field, "") is None:
            yield order.error(field, f"No row of order {order.values['name']} gives its {field}.")


def _named(field: str, naming: Iterable[Record], listed: Iterable[Record]) -> dict[str, Record]:
    """Returns, by name, a record for each name in a field: the one that its own table lists, or an implied one."""
    known, found = {record.values.get("name"): record for record in listed}, {}
    for record in naming:
        if (name := record.values.get(field)) and name not in found:
            found[name] = known.get(name) or _implied(record, field)
    return found


def _describe_products(orders: list[Record], products: Mapping[str, Record], outcome: ImportOutcome) -> None:
    """Moves descriptions and units from the orders to their products. The first one given counts."""
    for source, field in _OF_THE_PRODUCT.items():
        disputed = {}
        for order in orders:
            text, product = order.values.pop(source, None), products.get(order.values.get("product", ""))
            if text and product:
                if not product.values.get(field):
                    product.values[field] = text
                    product.headers = {**product.headers, field: order.headers.get(source, field)}
                elif product.values[field] != text:
                    disputed[product.values["name"]] = True
        if disputed:
            outcome.notes.append(
                f"The files give {some(list(disputed), 'product')} more than one {field}. The first is used."
            )


def _implied(source: Record, field: str) -> Record:
    headers = {**source.headers, "name": source.headers.get(field, field)}
    return replace(source, headers=headers, values={"name": source.values[field]}, is_valid=True, is_implied=True)
