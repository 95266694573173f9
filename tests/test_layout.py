"""What import-linter's contracts cannot say about the layout."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def packages(folder):
    return {file.parent.name for file in (ROOT / folder).glob("*/__init__.py")}


@pytest.mark.parametrize("folder", ["mes", "mes/planning", "scheduler"])
def test_a_large_package_has_at_most_twelve_loose_modules(folder):
    assert 0 < len(list((ROOT / folder).glob("*.py"))) <= 12


def test_each_package_of_the_application_has_a_folder_of_tests():
    assert {file.parent.name for file in (ROOT / "tests" / "app").glob("*/test_*.py")} == packages("mes")


def test_each_folder_of_templates_is_named_after_a_package():
    folders = {each.name for each in (ROOT / "templates").iterdir() if each.is_dir()}
    assert folders - packages("mes") == {"admin"}  # it overrides Django's own
