import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.advice.curves import LINEAR, Curve, calibrate
from monitor.advice.ramps import Steps
from monitor.errors import InputError

TONES = np.arange(0.0, 101, 5)
TENS = np.arange(10.0, 100, 10)
ISO = np.array([2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 98.0])


def gaining(plates):
    """A press that prints 50 % as 62."""
    return plates + 0.0048 * plates * (100 - plates)


def flexo(plates):
    """The smallest dot prints as 9 %, and the shadows fill in."""
    return np.minimum(np.where(plates > 0, 8 + 0.96 * plates, 0), 100)


def linearised(tones, measured, existing=LINEAR, **options):
    return calibrate(Steps(tones, measured), TONES, TONES, existing, **options)


def error(calibration, press=gaining):
    return np.abs(press(calibration.curve.plates) - TONES).max()


@pytest.mark.parametrize(("tones", "limit"), [(ISO, 0.02), (TENS, 0.05), (np.array([25.0, 50, 75]), 0.2)])
def test_the_curve_inverts_the_press(tones, limit):
    calibration = linearised(tones, gaining(tones))
    assert error(calibration) < limit
    assert calibration.left_out == ()


def test_the_new_curve_replaces_the_existing_one_kinks_and_all():
    existing = Curve(np.array([0.0, 33, 66, 100]), np.array([0.0, 20, 70, 100]))
    assert error(linearised(TENS, gaining(existing.at(TENS)), existing)) < 0.1


def test_an_existing_curve_keeps_its_ends_and_may_be_flat():
    existing = Curve(np.array([0.0, 40, 50, 90, 100]), np.array([2.0, 45, 45, 96, 96]))
    calibration = linearised(TENS, (existing.at(TENS) - 2) / 0.94, existing)
    assert calibration.curve.plates == pytest.approx(2 + 0.94 * TONES, abs=0.01)


@pytest.mark.parametrize("tones", [TENS, ISO, TONES[1:-1]])
@pytest.mark.parametrize("off", [-40, -12, -4, 4, 12, 40])
def test_one_stray_step_is_left_out_if_the_ramp_falls_and_else_named(tones, off):
    for row in np.flatnonzero((tones > 5) & (tones < 95)):
        measured = gaining(tones)
        measured[row] += off
        calibration = linearised(tones, measured)
        if (np.diff([0, *measured, 100]) > 0).all():
            assert (calibration.left_out, calibration.bends) == ((), (tones[row],))
        else:
            assert tones[row] in calibration.left_out
            assert error(calibration) < 0.3


@pytest.mark.parametrize("tones", [TENS, ISO, TONES[1:-1]])
@pytest.mark.parametrize("off", [-4, 4])
def test_a_step_whose_repeats_disagree_is_left_out(tones, off):
    for row in np.flatnonzero((tones > 5) & (tones < 95)):
        bad = tones == tones[row]
        calibration = calibrate(Steps(tones, gaining(tones) + off * bad, 0.3 + 8 * bad), TONES, TONES)
        assert calibration.left_out == (tones[row],)
        assert error(calibration) < 0.3


@pytest.mark.parametrize("between_sheets", [0, 9])
def test_a_knee_is_followed(between_sheets):
    tones = TONES[1:-1]
    measured = np.interp(tones, [0, 70, 75, 80, 85, 90, 95], [0, 57.3, 61.4, 65.2, 69.6, 80.6, 91.1])
    scatter = between_sheets * tones * (100 - tones) / 2500
    calibration = calibrate(Steps(tones, measured, scatter), TONES, TONES)
    assert calibration.left_out == ()
    assert calibration.curve.at(np.array([65.0, 70, 80, 90])) == pytest.approx(
        [79.7, 85.2, 89.7, 94.5], abs=0.3
    )


@settings(max_examples=40)
@given(st.lists(st.floats(0.1, 20), min_size=20, max_size=20))
def test_no_step_of_a_rising_ramp_is_left_out(rises):
    assert linearised(TONES[1:-1], (100 * np.cumsum(rises) / sum(rises))[:-1]).left_out == ()


def test_two_steps_that_changed_places():
    for row in range(len(TENS) - 1):
        measured = gaining(TENS)
        measured[[row, row + 1]] = measured[[row + 1, row]]
        calibration = linearised(TENS, measured)
        assert calibration.left_out == (TENS[row], TENS[row + 1])
        assert error(calibration) < 0.5


def test_noise_on_every_step_is_not_taken_for_strays():
    for seed in range(30):
        calibration = linearised(ISO, gaining(ISO) + np.random.default_rng(seed).normal(0, 0.4, len(ISO)))
        assert error(calibration) < 1.5
        assert len(calibration.left_out) <= 1


@pytest.mark.parametrize("tones", [ISO, TONES[1:-1]])
def test_a_jump_in_the_highlights_and_filled_shadows_are_real(tones):
    calibration = linearised(tones, flexo(tones))
    assert calibration.left_out == ()
    assert flexo(calibration.curve.plates)[3:] == pytest.approx(TONES[3:], abs=0.5)


def test_steps_can_be_kept_as_they_are():
    measured = TENS + 14 * (TENS == 50)
    assert linearised(TENS, measured).curve.at(55) == pytest.approx(55)
    assert linearised(TENS, measured, keep_steps=True).curve.at(55) < 50


def test_a_ramp_in_the_wrong_order_or_unread_is_refused():
    with pytest.raises(InputError, match="order"):
        linearised(TENS, gaining(TENS)[::-1])
    with pytest.raises(InputError, match="none of its tints"):
        linearised(TENS, TENS * np.nan)


@settings(max_examples=40)
@given(st.lists(st.floats(-20, 150) | st.just(np.nan), min_size=9, max_size=9), st.booleans())
def test_whatever_was_measured_a_curve_rises_from_0_to_100_or_is_refused(measured, keep):
    try:
        plates = linearised(TENS, np.array(measured), keep_steps=keep).curve.plates
    except InputError as refusal:
        reason = str(refusal)
    else:
        assert (plates[0], plates[-1]) == (0, 100)
        assert (np.diff(plates) >= 0).all()
        return
    assert "out of line" in reason or "none of its tints" in reason


def test_a_step_that_an_existing_curve_put_on_its_aim_is_no_stray():
    tones, plates = np.array([0.0, 25, 50, 75, 100]), np.array([0, 30.7, 56.9, 85, 100])
    calibration = linearised(tones[1:-1], tones[1:-1], Curve(tones, plates))
    assert calibration.left_out == ()
    assert calibration.curve.at(tones) == pytest.approx(plates, abs=0.01)
