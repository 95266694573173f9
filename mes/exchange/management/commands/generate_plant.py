from argparse import ArgumentParser
from dataclasses import fields
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from mes.common.commands import DatabaseCommand, plant_time
from mes.exchange.generator import Shape, generate, generate_machine_shop
from mes.exchange.importing import import_sheets
from mes.exchange.management.printing import print_outcome
from mes.exchange.options import Options
from mes.plant.catalogue import plant_is_empty

_RANGES = {"pallets": (1, 200_000), "tightness": (0, 1), "products": (1, 2000), "machines": (1, 50)}


class Command(DatabaseCommand):
    help = "Fill the database with a random lamp factory or machine shop, and its orders."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--pallets", type=int, required=True, metavar="N")
        parser.add_argument("--seed", type=int, default=Shape.seed, metavar="N")
        parser.add_argument(
            "--tightness",
            type=float,
            default=Shape.tightness,
            help="how tight due dates are, 0 to 1; default: %(default)s",
        )
        parser.add_argument("--products", type=int, default=Shape.products, metavar="N", help="default: %(default)s")
        parser.add_argument(
            "--machines",
            type=int,
            default=Shape.machines,
            metavar="N",
            help="the most machines in a group; default: %(default)s",
        )
        parser.add_argument(
            "--start", type=plant_time, metavar="TIME", help="due dates count from this time; default: now"
        )
        parser.add_argument(
            "--machine-shop", action="store_true", help="make a machine shop with crews, a fixture and ovens"
        )
        parser.add_argument("--replace", action="store_true", help="delete the present plant and its orders first")

    def handle(self, *arguments: Any, replace: bool, machine_shop: bool, **given: Any) -> None:
        for name, (least, most) in _RANGES.items():
            if not least <= given[name] <= most:
                raise CommandError(f"--{name} must be from {least} to {most:,}, but is {given[name]}.")
        if not replace and not plant_is_empty():
            raise CommandError("There already is a plant. Add --replace to delete it and its orders.")
        given["start"] = given["start"] or timezone.now()
        shape = Shape(**{field.name: given[field.name] for field in fields(Shape)})
        sheets = generate_machine_shop(shape) if machine_shop else generate(shape)
        print_outcome(self, import_sheets(sheets, Options(replace=replace)))
