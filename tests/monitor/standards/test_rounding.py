from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.standards.rounding import breached_limit, shown, threshold


@pytest.mark.parametrize(
    ("limit", "passes", "fails"),
    [("2.8", 2.84, 2.85), ("3", 3.4, 3.5), ("3.0", 3.04, 3.05), ("5", 5.499, 5.5)],
)
def test_a_value_is_rounded_half_up_to_its_limit(limit, passes, fails):
    assert passes < threshold(Decimal(limit)) <= fails


@given(
    st.decimals(0, 9, places=5), st.sampled_from(["2.8", "3", "3.0", "1.25", "5"]), st.sampled_from([1, -1])
)
def test_verdict_and_shown_value_agree_with_decimal_rounding(value, limit, sign):
    limit = Decimal(limit)
    fails = value.quantize(limit, ROUND_HALF_UP) > limit
    assert (float(value) >= threshold(limit)) == fails
    assert (abs(Decimal(str(shown(sign * float(value))))).quantize(limit, ROUND_HALF_UP) > limit) == fails


@pytest.mark.parametrize("value", [float("nan"), float("inf")])
def test_what_is_not_finite_is_shown_as_null(value):
    assert shown(value) is None


@pytest.mark.parametrize(("limit", "value", "written"), [(3, 3.15, "3.0"), (3, 3.6, "3"), (2.8, -2.9, "2.8")])
def test_a_stored_limit_gets_the_zeros_that_explain_its_breach(limit, value, written):
    assert breached_limit(limit, value) == written
