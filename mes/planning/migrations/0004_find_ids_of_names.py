"""Finds the rows that stored runs and plans name. The tables' history tells which row had a name at the time."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db import migrations


class Names:
    def __init__(self, apps: Any, app: str, model: str) -> None:
        self.present = dict(apps.get_model(app, model).objects.values_list("name", "pk"))
        self.versions: dict[int, list[tuple[datetime, str | None]]] = defaultdict(list)
        self.holders: dict[str, dict[int, None]] = defaultdict(dict)
        history = apps.get_model(app, f"Historical{model}").objects.order_by("history_id")
        for pk, name, kind, time in history.values_list("id", "name", "history_type", "history_date").iterator():
            self.versions[pk].append((time, None if kind == "-" else name))
            self.holders[name][pk] = None

    def id_at(self, name: str, time: datetime) -> int | None:
        """If the history names no row for that time, it is the first that had the name."""
        for pk in self.holders[name]:
            if [held for since, held in self.versions[pk] if since <= time][-1:] == [name]:
                return pk
        return next(iter(self.holders[name]), self.present.get(name))

    def ids_at(self, names: Iterable[str], time: datetime) -> dict[str, int]:
        return {name: pk for name in names if (pk := self.id_at(name, time))}


def find_ids(apps: Any, schema_editor: object) -> None:
    Run, StoredProblem, PlannedOrder, Operation = (
        apps.get_model("planning", name) for name in ("Run", "StoredProblem", "PlannedOrder", "Operation")
    )
    routes, products, machines = (Names(apps, "plant", model) for model in ("Route", "Product", "Machine"))
    orders, lines = Names(apps, "orders", "Order"), Names(apps, "plating", "Line")

    for pk in list(StoredProblem.objects.filter(legend__has_key="route_names").values_list("pk", flat=True)):
        legend, time = StoredProblem.objects.values_list("legend", "created_at").get(pk=pk)
        legend["route_ids"] = routes.ids_at(set(legend["route_names"].values()), time)
        product_ids = products.ids_at({order["product"] for order in legend["orders"]}, time)
        for order in legend["orders"]:
            order["plant_product_id"] = product_ids.get(order["product"])
        StoredProblem.objects.filter(pk=pk).update(legend=legend)
        plans = list(apps.get_model("planning", "Plan").objects.filter(run__problem=pk).values_list("pk", flat=True))
        for name, route_id in legend["route_ids"].items():
            Operation.objects.filter(plan__in=plans, route=name).update(plant_route=route_id)
        for name, product_id in product_ids.items():
            PlannedOrder.objects.filter(plan__in=plans, product=name).update(plant_product=product_id)

    for pk, time, line, relaxed, what_if in list(
        Run.objects.values_list("pk", "requested_at", "line", "relaxed_orders", "what_if")
    ):
        named = {
            "orders": orders.ids_at([*relaxed, *(each["order"] for each in what_if)], time),
            "machines": machines.ids_at([name for each in what_if for name in each["machines"]], time),
        }
        Run.objects.filter(pk=pk).update(named_ids=named, plating_line=lines.id_at(line, time))


class Migration(migrations.Migration):
    dependencies = [("planning", "0003_ids_beside_names")]

    operations = [migrations.RunPython(find_ids, migrations.RunPython.noop)]
