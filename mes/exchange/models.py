"""What planners have said that unknown sheets and headers mean. Every later import follows it."""

from collections.abc import Mapping
from dataclasses import replace

from django.db import models

from mes.exchange.options import Options


class SheetMeaning(models.Model):
    sheet = models.TextField(unique=True, help_text="Its name or its file's, without case and punctuation.")
    table = models.CharField(max_length=50)

    class Meta:
        verbose_name = "remembered sheet"

    def __str__(self) -> str:
        return self.sheet


class HeaderMeaning(models.Model):
    table = models.CharField(max_length=50)
    header = models.TextField(help_text="Without case and punctuation.")
    column = models.CharField(max_length=50)

    class Meta:
        verbose_name = "remembered header"
        constraints = [models.UniqueConstraint(name="header_has_one_meaning", fields=["table", "header"])]

    def __str__(self) -> str:
        return self.header


def recall() -> tuple[dict[str, str], dict[tuple[str, str], str]]:
    columns = {(each.table, each.header): each.column for each in HeaderMeaning.objects.all()}
    return dict(SheetMeaning.objects.values_list("sheet", "table")), columns


def remember(tables: Mapping[str, str], columns: Mapping[tuple[str, str], str]) -> None:
    for sheet, table in tables.items():
        SheetMeaning.objects.update_or_create(sheet=sheet, defaults={"table": table})
    for (table, header), column in columns.items():
        HeaderMeaning.objects.update_or_create(table=table, header=header, defaults={"column": column})


def with_remembered(options: Options) -> Options:
    """Adds what earlier imports were told. What this one is told goes first."""
    tables, columns = recall()
    return replace(options, tables={**tables, **options.tables}, columns={**columns, **options.columns})


def remember_choices(options: Options) -> None:
    remember(options.tables, options.columns)
