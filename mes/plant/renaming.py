"""Matches rows across renames. Runs and plans store the names that rows had at the time, so matching goes by id."""

from collections.abc import Collection, Iterable, Mapping

from mes.plant.models.base import Named

Ids = Mapping[str, int | None]
"""Maps each name to the id of the row that had it. A what-if order has no id, and is matched by name."""


def ids_of(model: type[Named], names: Collection[str]) -> dict[str, int]:
    return {name: row.pk for name, row in model._default_manager.in_bulk(names, field_name="name").items()}


def renamed(before: Ids, after: Ids) -> dict[str, str]:
    """Maps the old name to the new name, for every row that is in both `before` and `after`."""
    names = {pk or name: name for name, pk in after.items()}
    return {name: names[pk or name] for name, pk in before.items() if (pk or name) in names}


def follow(model: type[Named], names: Iterable[str], ids: Ids) -> list[str]:
    """Returns the present names of the rows that once had these `names`. Deleted rows are left out."""
    wanted = {name: ids.get(name) for name in names}
    rows = model._default_manager.in_bulk([pk for pk in wanted.values() if pk])
    return [rows[pk].name if pk else name for name, pk in wanted.items() if not pk or pk in rows]
