"""Stores crews, tools and needs."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model

from mes.common.staging import Staging
from mes.common.wording import counted, some
from mes.exchange.outcome import Change, Counts, Error
from mes.exchange.reading.records import Record
from mes.exchange.storing.rows import IMPORT_REASON, TableStore
from mes.exchange.tables.description import Table
from mes.exchange.tables.resources import CREWS, IS_SKILL, NEEDS, SKILLS, TOOLS
from mes.plant.models import Crew, Need, Staffing, Tool
from mes.plant.models.resources import skills_in
from scheduler.errors import did_you_mean

Row = TypeVar("Row", bound=Model)
_MOST_HINTS = 50  # finding the nearest name takes a pass over all of them


def stored_and_new(model: type[Row], staging: Staging) -> list[Row]:
    return [*staging.load(model._default_manager.all()), *staging.added(model)]


def _skills_of(crews: Iterable[Crew]) -> dict[str, str]:
    """Maps each skill in lower case to one of its spellings."""
    return {skill.casefold(): skill for crew in crews for skill in skills_in(crew.skills)}


class CrewStore(TableStore):
    """Stages how many of each crew work to each calendar, and the crews' skills."""

    def prepare(self, records: list[Record]) -> None:
        """Spells each crew as it is stored or first listed. Needs ignore case, so a second spelling would double it."""
        stored = [crew.name for crew in stored_and_new(Crew, self.staging)]
        exact, spellings = set(stored), {name.casefold(): name for name in stored}
        for values in (record.values for record in records):
            if (name := values.get("crew")) and name not in exact:
                values["crew"] = spellings.setdefault(name.casefold(), name)

    def save(self, records: list[Record]) -> Counts:
        self._staffing: dict[Crew, list[Staffing]] = defaultdict(list)
        valid = [record for record in records if record.is_valid]
        for row in self.staging.load(self.rows().filter(crew__in={each.values["crew"].pk for each in valid})):
            self._staffing[row.crew].append(row)
        self._check_names(valid)
        retrained = self._give_skills(valid)
        staffed = [each for each in valid if "people" in each.values or each.values["crew"].pk < 0]
        for record in staffed:
            self._keep_calendar(record)
        counts = super().save(self._added_up(staffed))
        only_retrained = len(retrained - {row.crew for row in (*self.added, *self.changed)})
        counts.changed += only_retrained
        counts.unchanged = max(0, counts.unchanged + len(valid) - len(staffed) - only_retrained)
        return counts

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        return [row for rows in self._staffing.values() for row in rows]

    def rows_to_remove(self, records: list[Record]) -> list[Any]:
        """Returns the rows that the files lack. A program's rows leave those of other calendars, with a note."""
        staffed = {record.values["crew"] for record in records}
        others = [row for row in self.unlisted() if row.crew in staffed]
        if self.is_from_files:
            return [*others, *self.twins()]
        grown = {row.crew for row in self.added}
        text = "The new rows come on top of {}. To move people to another calendar, send 0 people for the old one"
        self.note(text, [str(row) for row in others if row.crew in grown and row.people], "stored row")
        return self.twins()

    def _words(self, row: Any) -> dict[str, str]:
        return super()._words(row) | ({} if row.pk else {SKILLS.header: row.crew.skills})

    def _check_names(self, records: list[Record]) -> None:
        tools = {tool.name for tool in stored_and_new(Tool, self.staging)}
        for crew, record in {each.values["crew"]: each for each in reversed(records)}.items():
            if crew.name in tools:
                self.outcome.errors.append(record.error("crew", f"{crew} is already the name of a tool."))

    def _give_skills(self, records: list[Record]) -> set[Crew]:
        """Moves the skills from the records to their crews. Returns the stored crews whose skills have changed."""
        said: dict[Crew, list[tuple[Record, list[str]]]] = defaultdict(list)
        for record in records:
            if SKILLS.field in record.values:
                lines = (record.values.pop(SKILLS.field) or "").splitlines()
                said[record.values["crew"]].append((record, skills_in(",".join(lines))))
        retrained, mixed = set(), []
        for crew, rows in said.items():
            union: dict[str, str] = {}
            for skill in (skill for _, skills in rows for skill in skills):
                union.setdefault(skill.casefold(), skill)
            mixed += [crew.name] * any(0 < len(set(map(str.casefold, skills))) < len(union) for _, skills in rows)
            if set(union.values()) == set(skills_in(crew.skills)):
                continue
            former, crew.skills = crew.skills, ", ".join(union.values())
            try:
                crew.clean_fields()
            except ValidationError as error:
                self.outcome.errors.append(rows[0][0].error(SKILLS.field, " ".join(error.messages)))
            self.staging.change(crew, [SKILLS.field], IMPORT_REASON)
            if crew.pk > 0:
                retrained.add(crew)
                change = Change(self.table.name, "changed", crew.name, [(SKILLS.header, former, crew.skills)])
                self.outcome.changes.append(change)
        self.note("The rows of {} differ in their skills, and each such crew has them all", mixed, "crew")
        return retrained

    def _keep_calendar(self, record: Record) -> None:
        """Gives a record that lacks the column `calendar` the one that its crew has."""
        crew = record.values["crew"]
        if "calendar" not in record.values:
            calendars = {row.calendar for row in self._staffing[crew]}
            if len(calendars) > 1:
                message = f"{crew} works to {len(calendars)} calendars, so this column is needed."
                self.outcome.errors.append(record.error("calendar", message))
            record.values["calendar"] = next(iter(calendars), None)

    def _added_up(self, records: list[Record]) -> list[Record]:
        """Returns one record for each key in each sheet. Two sheets are not added, as one may be the other's copy."""
        totals: dict[Hashable, Record] = {}
        for record in (each for each in records if each.is_valid):
            total = totals.setdefault((record.sheet, self._key(record.values)), record)
            if total is not record and "people" in total.values.keys() & record.values.keys():
                total.values["people"] += record.values["people"]
        return list(totals.values())


class ToolStore(TableStore):
    def candidates(self, records: list[Record]) -> Iterable[Any]:
        self._crews = {crew.name for crew in stored_and_new(Crew, self.staging)}
        return super().candidates(records)

    def clean(self, row: Tool) -> None:
        if row.name in self._crews:
            raise ValidationError({"name": f"{row.name} is already the name of a crew."})


class NeedStore(TableStore):
    """Stages needs. A stored need stays unless a row gives it an amount of 0 or another `during`."""

    def save(self, records: list[Record]) -> Counts:
        self._by_subject: dict[Hashable, list[Need]] = defaultdict(list)
        for need in self.staging.load(self.rows()):
            self._by_subject[_subject({name: getattr(need, name) for name in self.table.key})].append(need)
        self._link_resources([record for record in records if record.is_valid])
        self._sent = [record for record in records if record.is_valid]
        for record in self._sent:
            self._settle_place(record)
            self._settle_during(record)
        return super().save([record for record in self._sent if record.values.get("amount") != 0])

    def candidates(self, records: list[Record]) -> Iterable[Any]:
        return [need for needs in self._by_subject.values() for need in needs]

    def adjust(self, row: Need, record: Record) -> Iterator[Error]:
        record.values = {name: value for name, value in record.values.items() if name in self.fields}
        return iter(())

    def rows_to_remove(self, records: list[Record]) -> list[Any]:
        """Returns the needs that the rows withdraw or move to another phase, and notes the others that files lack."""
        unlisted, removed, idle = set(self.unlisted()), {}, []
        for record in (each for each in self._sent if each.is_valid):
            during, is_withdrawn = record.values["during"], record.values.get("amount") == 0
            for need in (stored := self._by_subject[_subject(record.values)]):
                overlaps = during in (need.during, Need.During.BOTH) or (
                    need.during == Need.During.BOTH and not is_withdrawn
                )
                if need in unlisted and (overlaps or (self.is_from_files and not is_withdrawn)):
                    removed[need] = True
            idle += [str(record.row)] * (is_withdrawn and removed.keys().isdisjoint(stored))
        if self.outcome.errors:
            return []
        self.note("An amount of 0 only removes the same stored need, and there is none for {}", idle, "row")
        if self.is_from_files and (lacking := [str(need) for need in self.unlisted() if need not in removed]):
            self.outcome.notes.append(
                f"The files lack {counted(len(lacking), 'stored need')}: {some(sorted(lacking), 'need')}."
                " A need stays until a row gives it an amount of 0."
            )
        return list(removed)

    def _key(self, values: dict[str, Any]) -> Hashable:
        return _subject(values), values.get("during")

    def _link_resources(self, records: list[Record]) -> None:
        """Gives each record the crew, the tool or the skill that it names. An exact spelling goes first."""
        crews = stored_and_new(Crew, self.staging)
        named: dict[str, dict[str, Any]] = {skill: {"skill": skill} for skill in _skills_of(crews).values()}
        named |= {tool.name: {"tool": tool} for tool in stored_and_new(Tool, self.staging)}
        named |= {crew.name: {"crew": crew} for crew in crews}
        in_any_case = {name.casefold(): link for name, link in named.items()}
        hints: dict[str, str] = {}
        for record in records:
            name = record.values["resource"]
            stored_skill = next((need.skill for need in self._by_subject[_subject(record.values)]), "")
            link = named.get(name) or in_any_case.get(name.casefold())
            if record.values.pop(IS_SKILL.field, None) or (stored_skill and "crew" not in (link or ())):
                link = {"skill": stored_skill or name}
            if link:
                record.values |= {"crew": None, "tool": None, "skill": ""} | link
            elif self._may_be_refused_elsewhere():
                record.is_valid = False
            else:
                if name not in hints and len(hints) < _MOST_HINTS:
                    hints[name] = did_you_mean(name, named)
                hint = hints.get(name) or " Add it to the table crews or tools."
                self.outcome.errors.append(record.error("resource", f'There is no crew, tool or skill "{name}".{hint}'))

    def _may_be_refused_elsewhere(self) -> bool:
        """Whether a sheet of crews or tools has an error, which may be why a name is unknown."""
        labels = {each.label for each in self.outcome.readings if each.table in (CREWS.name, TOOLS.name)}
        return bool(labels) and any(error.sheet in labels for error in self.outcome.errors)

    def _settle_place(self, record: Record) -> None:
        """Drops a group that only repeats that of the row's machine."""
        group, machine = record.values.get("group"), record.values.get("machine")
        if group and machine and machine.group_id == group.pk:
            record.values["group"] = None
        elif group and machine:
            message = f"{machine} is in group {machine.group}, not {group}. Name either a group or a machine."
            self.outcome.errors.append(record.error("machine", message))

    def _settle_during(self, record: Record) -> None:
        """Fills an empty `during`. A record without that column keeps the stored one."""
        stored = [] if "during" in record.values else self._by_subject[_subject(record.values)]
        if len(stored) > 1 and record.values.get("amount") != 0:
            message = f"The need of {stored[0]} differs between setup and processing, so this column is needed."
            self.outcome.errors.append(record.error("during", message))
        kept = stored[0].during if len(stored) == 1 else None
        record.values["during"] = record.values.get("during") or kept or Need.During.BOTH.value


def _subject(values: Mapping[str, Any]) -> Hashable:
    """Returns what a need is about: its place, its resource, its product and its step."""
    resource = values.get("crew") or values.get("tool") or values.get("skill") or values["resource"]
    place = values.get("machine") or values.get("group")
    return place, str(resource).casefold(), values.get("product"), values.get("step")


def unmet_skills(staging: Staging) -> Iterator[str]:
    """Yields a note if a need asks for a skill that no crew has."""
    crews = stored_and_new(Crew, staging)
    asked = {need.skill for need in stored_and_new(Need, staging) if need.skill}
    if unmet := sorted(skill for skill in asked if not any(crew.can_do(skill) for crew in crews)):
        yield f"No crew has the skill {some(unmet, 'skill')}, so the orders that need it cannot be planned."


STORES: dict[Table, type[TableStore]] = {CREWS: CrewStore, TOOLS: ToolStore, NEEDS: NeedStore}
