"""Checks of what a result says, against its feeds as read with none of the product's code."""

import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{one}" for one in ("changes", "sentences", "tables")))
