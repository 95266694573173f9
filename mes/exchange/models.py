"""Remembers what planners have said unknown sheets, headers and values mean, for all later imports."""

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


class ValueMeaning(models.Model):
    table = models.CharField(max_length=50)
    column = models.CharField(max_length=50)
    value = models.TextField(help_text="Without case and punctuation.")
    meaning = models.CharField(max_length=50)

    class Meta:
        verbose_name = "remembered value"
        constraints = [models.UniqueConstraint(name="value_has_one_meaning", fields=["table", "column", "value"])]

    def __str__(self) -> str:
        return self.value


def with_remembered(options: Options) -> Options:
    """Adds the remembered choices to the options. Choices made for this import take precedence."""
    tables = {each.sheet: each.table for each in SheetMeaning.objects.all()}
    columns = {(each.table, each.header): each.column for each in HeaderMeaning.objects.all()}
    values = {(each.table, each.column, each.value): each.meaning for each in ValueMeaning.objects.all()}
    return replace(
        options,
        tables={**tables, **options.tables},
        columns={**columns, **options.columns},
        values={**values, **options.values},
    )


def remember_choices(options: Options) -> None:
    for sheet, table in options.tables.items():
        SheetMeaning.objects.update_or_create(sheet=sheet, defaults={"table": table})
    for (table, header), column in options.columns.items():
        HeaderMeaning.objects.update_or_create(table=table, header=header, defaults={"column": column})
    for (table, column, value), meaning in options.values.items():
        ValueMeaning.objects.update_or_create(table=table, column=column, value=value, defaults={"meaning": meaning})
