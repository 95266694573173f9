"""Drives the reference machine shop in Chromium, and checks each plan against its files alone.

Nothing here is imported from `mes` or `scheduler`.
"""

import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{name}" for name in ("checks", "shop")))
