"""Compares plans side by side. The first plan is the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mes.common.times import seconds_after
from mes.planning.analysis.kpis import Kpi, KpiChange, change, key_figures, more_figures, objective_figures
from mes.planning.models import Plan


@dataclass(frozen=True)
class Figure:
    kpi: Kpi
    change: KpiChange | None
    is_best: bool


def figure_rows(plans: Sequence[Plan]) -> list[tuple[str, list[Figure]]]:
    """Returns a row for each key figure, and for any other objective of the plans' runs, with a cell for each plan.

    A figure that one of the plans lacks is left out.
    """
    shown = {"Weighted delay of orders"}  # already a key figure, under a shorter name
    aims = {kpi.title for plan in plans for kpi in objective_figures(plan) if kpi.detail} - shown
    columns = [
        {kpi.title: kpi for kpi in (*key_figures(plan), *more_figures(plan))}
        | {kpi.title: kpi for kpi in objective_figures(plan) if kpi.title in aims}
        for plan in plans
    ]
    # A plan that leaves more orders out has less to do, so it is never marked as better or best.
    left_out = [plan.figures["left_out"] for plan in plans]
    rows = []
    for title in (title for title in columns[0] if all(title in column for column in columns)):
        kpis = [column[title] for column in columns]
        scores = [kpi.number * kpi.direction for kpi in kpis]
        fair = [score for score, count in zip(scores, left_out, strict=True) if count == min(left_out)]
        best = [
            count == min(left_out) and min(fair) < score == max(fair)
            for score, count in zip(scores, left_out, strict=True)
        ]
        changes = [
            change(kpis[0], kpi if count == left_out[0] else replace(kpi, direction=0))
            for kpi, count in zip(kpis, left_out, strict=True)
        ]
        rows.append((title, list(map(Figure, kpis, changes, best))))
    return rows


def moved_orders(before: Plan, after: Plan) -> list[dict[str, Any]]:
    """Lists the orders whose end differs, the largest shift first, and then those that only one plan has."""
    fields = ("name", "pk", "order", "product", "due", "end", "lateness")
    match = "name" if before.is_retired or after.is_retired else "order"  # a replaced plant's orders have no ids
    old, new = (
        {row[match] or row["name"]: row for row in plan.orders.exclude(end=None).values(*fields)}
        for plan in (before, after)
    )
    rows = []
    for key, row in (old | new).items():
        was, now = old.get(key, {}), new.get(key, {})
        shift = seconds_after(was["end"], now["end"]) if was and now else None
        if shift != 0:
            ends = {"plan": (after if now else before).pk, "was": was.get("end"), "end": now.get("end"), "shift": shift}
            rows.append(row | ends | {"was_lateness": was.get("lateness"), "lateness": now.get("lateness")})
    return sorted(rows, key=lambda row: -abs(row["shift"] or 0))
