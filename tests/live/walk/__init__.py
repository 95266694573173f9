"""The stages of `test_walk.py`. Each is a function that takes the `Walk`."""

import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{name}" for name in ("console", "data", "floor", "planning", "visits")))
