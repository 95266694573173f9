"""Collects changes to rows in memory, and writes them in bulk afterwards."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from itertools import count, groupby
from typing import Any, Literal, TypeVar

from django.db.models import Model, QuerySet

from mes.common.database import copy_to_history, delete_rows, fingerprint, update_rows

M = TypeVar("M", bound=Model)
OnWritten = Callable[[type[Model], int, int], None]
_ROWS_AT_ONCE = 2000


class _Table:
    """The staged state of one model's rows, by id.

    `known` are the stored rows read so far, `fields` the names of the changed fields, and `reasons` go into the
    history.
    """

    def __init__(self) -> None:
        self.known: dict[int, Any] = {}
        self.added: dict[int, Any] = {}
        self.changed: dict[int, Any] = {}
        self.removed: set[int] = set()
        self.fields: set[str] = set()
        self.reasons: dict[int, str] = {}


class Staging:
    """A unit of work: the database as it will be once the pending changes are written.

    Each row is represented by one object, so a change to it is seen wherever it is read. A new row has a negative id
    until `write`, so other rows can refer to it, and no query finds anything under that id.

    is_blank: ignore the stored rows, because they are about to be deleted.
    is_watching: remember what was read, for `is_stale`. Without this, the caller must hold the locks.
    """

    def __init__(self, is_blank: bool = False, is_watching: bool = False) -> None:
        self.is_blank, self.is_watching = is_blank, is_watching
        self._tables: dict[type[Model], _Table] = defaultdict(_Table)
        self._watched: list[tuple[QuerySet, int]] = []
        self._new_ids = count(-1, -1)

    def load(self, rows: QuerySet[M], watch: bool = True) -> list[M]:
        """Runs a query and returns its rows with the staged changes applied, leaving out the removed ones."""
        if self.is_blank:
            return []
        if watch:
            self.watch(rows)
        removed = self._tables[rows.model].removed
        return [self.own(row) for row in rows if row.pk not in removed]

    def added(self, model: type[M]) -> list[M]:
        return list(self._tables[model].added.values())

    def changed(self, model: type[M]) -> list[M]:
        return list(self._tables[model].changed.values())

    def grouped(self, rows: QuerySet[M], link: str, ids: Collection[int]) -> dict[int, list[M]]:
        """Returns, for each of the ids, the stored and new rows whose foreign key `link` points to it."""
        groups: dict[int, list[M]] = {pk: [] for pk in ids}
        stored = self.load(rows.filter(**{f"{link}__in": [pk for pk in ids if pk > 0]}))
        for row in (*stored, *self.added(rows.model)):
            if (pk := getattr(row, f"{link}_id")) in groups:
                groups[pk].append(row)
        return groups

    def own(self, row: M) -> M:
        """Returns the one object that represents this row here, and does the same for its preloaded related rows."""
        table = self._tables[type(row)]
        if row is (known := table.added.get(row.pk) or table.known.get(row.pk)):
            return row
        known = known or table.known.setdefault(row.pk, row)
        links = known._state.fields_cache
        for name, linked in row._state.fields_cache.items():
            is_forward = f"{name}_id" in row.__dict__  # the other end of a one-to-one link leads back here
            if linked is not None and is_forward and (known is row or name not in links):
                links[name] = self.own(linked)
        return known

    def watch(self, rows: QuerySet) -> None:
        """Remembers the query's present result, so that `is_stale` notices if it changes."""
        if self.is_watching and not self.is_blank:
            self._watched.append((rows, fingerprint(rows)))

    def is_stale(self) -> bool:
        """Whether anything that was read has changed since. Call it while holding the lock for the write."""
        return any(fingerprint(rows) != before for rows, before in self._watched)

    def add(self, row: M, why: str = "") -> M:
        """Stages a new row. `why` is the reason kept in its history."""
        row.pk = next(self._new_ids)
        table = self._tables[type(row)]
        table.added[row.pk], table.reasons[row.pk] = row, why
        return row

    def change(self, row: Model, fields: Iterable[str], why: str = "") -> None:
        """Stages a change to these fields. If `row` is a copy, it replaces the original.

        If a row is changed several times, its history keeps the first reason.
        """
        table = self._tables[type(row)]
        table.reasons.setdefault(row.pk, why)
        if row.pk in table.added:
            table.added[row.pk] = row
        else:
            table.changed.pop(row.pk, None)  # written in this order, which unique constraints may depend on
            table.known[row.pk] = table.changed[row.pk] = row
            table.fields.update(fields)

    def is_changed(self, row: Model) -> bool:
        return row.pk in self._tables[type(row)].changed

    def remove(self, row: Model) -> None:
        table = self._tables[type(row)]
        table.changed.pop(row.pk, None)
        if table.added.pop(row.pk, None) is None:
            table.removed.add(row.pk)

    def write(self, progress: OnWritten = lambda model, done, total: None) -> None:
        """Writes all changes, and gives the new rows their real ids. Call it once, inside a transaction."""
        real_ids: dict[type[Model], dict[int, int]] = {}
        for model in list(self._tables):
            self._write(model, real_ids, progress)

    def _write(self, model: type[Model], real_ids: dict[type[Model], dict[int, int]], progress: OnWritten) -> None:
        """Writes one model's changes, after those of the models that it refers to. Adds its new ids to `real_ids`."""
        if model in real_ids:
            return
        table, links = self._tables[model], [field for field in model._meta.fields if field.is_relation]
        own_ids = real_ids[model] = {}
        for link in links:
            linked: Any = link.related_model
            self._write(linked, real_ids, progress)
            for row in (*table.changed.values(), *table.added.values()) if real_ids[linked] else ():
                if (pk := getattr(row, link.attname)) in real_ids[linked]:
                    row.__dict__[link.attname] = real_ids[linked][pk]  # `setattr` would forget the linked object
        if table.removed:
            delete_rows(model._default_manager.filter(pk__in=table.removed), None)
        postponed = _cut_links_to_new_rows(table, [link for link in links if link.related_model is model])
        for row in table.added.values():
            row.pk = None
        for rows, is_new in ((table.changed, False), (table.added, True)):
            own = list(rows.values())
            for first in range(0, len(own), _ROWS_AT_ONCE):
                progress(model, first, len(own))
                if is_new:
                    model._default_manager.bulk_create(own[first : first + _ROWS_AT_ONCE])
                else:
                    update_rows(model, own[first : first + _ROWS_AT_ONCE], table.fields)
        own_ids.update((pk, row.pk) for pk, row in table.added.items())
        for name, pairs in postponed.items():
            for row, linked in pairs:
                setattr(row, name, linked)
            update_rows(model, [row for row, _ in pairs], [name])
        if hasattr(model, "history"):
            _write_history(model, table)


def _cut_links_to_new_rows(table: _Table, links: Iterable[Any]) -> dict[str, list[tuple[Any, Any]]]:
    """Empties the links to new rows of the same table, which have no id yet. Returns them by field, as (from, to)."""
    cut = defaultdict(list)
    for link in links:
        for row in (*table.changed.values(), *table.added.values()):
            if (linked := table.added.get(getattr(row, link.attname))) is not None:
                cut[link.name].append((row, linked))
                setattr(row, link.name, None)
    return cut


def _write_history(model: type[Model], table: _Table) -> None:
    kinds: dict[Literal["+", "~"], dict[int, Any]] = {"~": table.changed, "+": table.added}
    for kind, rows in kinds.items():
        for why, own in groupby(sorted(rows, key=table.reasons.__getitem__), table.reasons.__getitem__):
            copy_to_history(model._default_manager.filter(pk__in=[rows[pk].pk for pk in own]), kind, why or None)
