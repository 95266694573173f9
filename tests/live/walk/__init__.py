"""The stages of `test_walk.py`. Each is a function that takes the `Walk`."""

import pytest

_MODULES = ("console", "data", "floor", "job_shop", "planning", "visits", "workshop")
pytest.register_assert_rewrite(*(f"{__name__}.{name}" for name in _MODULES))
