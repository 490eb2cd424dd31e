from dataclasses import replace

import numpy as np
import pytest

from adapters.formats.measurements.files import read_sheets
from adapters.simulator.demo import ENDLESS_JOB_SHEETS, LEAST_SHEETS, Demo
from adapters.simulator.faults import KINDS, ScriptedFault, parse_fault
from adapters.simulator.inks import chart_inks, table_2_inks
from adapters.simulator.press import SimulatedPress
from adapters.simulator.strips import control_strip
from monitor.colour import ctv, delta_e76, density, spectra_to_lab
from monitor.errors import InputError
from monitor.judging.strip import Patch, Strip
from tests.pressroom import Pressroom

# T/GDPRA 001-2024, Table 2: paper, K, C, M, Y, red, green, blue, C+M+Y.
PRINTED = ["", "K", "C", "M", "Y", "MY", "CY", "CM", "CMY"]
TABLE_2 = {
    "gdpra-coated-board": [
        (95, 1, -1), (14, 0, 0), (54, -35, -51), (48, 75, -2), (88, -3, 93),
        (49, 69, 48), (47, -65, 20), (23, 21, -46), (22, -1, 0),
    ],
    "gdpra-grey-board": [
        (89, 1, -3), (15, 1, 1), (53, -33, -48), (44, 71, -2), (84, -7, 88),
        (44, 66, 43), (47, -65, 25), (21, 22, -42), (20, 0, 1),
    ],
}  # fmt: skip
STEPS = np.arange(0, 101, 5.0)


def perfect(*patches, inks=None, **options):
    strip = Strip.of([Patch(tones) for tones in patches]) if patches else None
    return SimulatedPress(inks, strip, noise=0, **options).print_sheet().values


def lab(spectra):
    return spectra_to_lab(spectra, 380, 10)


def ramp_ctv(ink, **options):
    ramp = lab(perfect(*({ink: tone} for tone in STEPS), **options))
    return ctv(ramp, ramp[0], ramp[-1])


@pytest.fixture(scope="module")
def fogra51(data):
    return read_sheets(data / "press/fogra51_spectral.txt")[0]


@pytest.mark.parametrize("condition", TABLE_2)
def test_perfect_print_has_the_colours_of_table_2_and_linear_ctv(condition):
    inks = table_2_inks(condition)
    solids = perfect(*(dict.fromkeys(names, 100) for names in PRINTED), inks=inks)
    assert delta_e76(TABLE_2[condition], lab(solids)).max() < 0.1
    for ink in "CMYK":
        assert ramp_ctv(ink, inks=inks) == pytest.approx(STEPS, abs=0.05)


def test_a_charts_own_patches_are_printed_as_the_chart_has_them(fogra51):
    sheet = SimulatedPress(chart_inks(fogra51), fogra51.strip, noise=0).print_sheet()
    assert np.abs(sheet.values - fogra51.values).max() < 0.0002
    halves = [ramp_ctv(ink, inks=chart_inks(fogra51))[10] for ink in "CMYK"]
    assert halves == pytest.approx([51.12, 50.82, 47.86, 40.73], abs=0.03)


def test_between_a_charts_patches_the_press_stays_close_to_the_real_one(fogra51):
    tints = ((fogra51.strip.tones > 0) & (fogra51.strip.tones < 100)).any(axis=1)
    held_out = tints & (np.arange(len(fogra51)) % 10 == 0)
    rest = replace(fogra51, values=np.where(held_out[:, None], np.nan, fogra51.values))
    printed = SimulatedPress(chart_inks(rest), fogra51.strip, noise=0).print_sheet().values
    assert delta_e76(lab(printed[held_out]), lab(fogra51.values[held_out])).mean() < 1


def test_plate_curves_change_the_tones(fogra51):
    assert ramp_ctv("C", curves={"C": [[0, 0], [50, 42], [100, 100]]})[10] == pytest.approx(42, abs=0.05)
    inverse = np.column_stack([ramp_ctv("K", inks=chart_inks(fogra51)), STEPS])
    assert ramp_ctv("K", inks=chart_inks(fogra51), curves={"K": inverse}) == pytest.approx(STEPS, abs=0.2)


def test_a_film_follows_beer_lambert_in_its_own_ink_and_zones_only():
    strip = control_strip()
    good, faulty = perfect(), perfect(faults=["film C +30 zones 7-9"])
    [paper], [cyan] = perfect({}), perfect({"C": 100})
    touched = np.isin(strip.zones, [7, 8, 9]) & (strip.tones[:, 0] > 0)
    assert np.array_equal((good != faulty).any(axis=1), touched)
    assert faulty[6 * 8 + 1] == pytest.approx(paper * (cyan / paper) ** 1.3, abs=0.0002)


def test_dot_gain_is_in_points_at_the_half_tone():
    gained = ramp_ctv("M", faults=["gain M 4"])
    assert gained[[0, 5, 10, 20]] == pytest.approx([0, 28, 54, 100], abs=0.05)


def test_a_loss_of_trapping_scales_preucils_rate_and_leaves_the_solids():
    patches = {}, {"C": 100}, {"M": 100}, {"C": 100, "M": 100}
    good, faulty = (density(perfect(*patches, faults=f), 380, 10)[:, 1] for f in ([], ["trap M -25"]))
    assert np.array_equal(good[:3], faulty[:3])
    assert (faulty[3] - good[1]) / (good[3] - good[1]) == pytest.approx(0.75, abs=0.02)


def test_cyan_in_the_yellow_duct_turns_it_green():
    [good], [dirty] = lab(perfect({"Y": 100})), lab(perfect({"Y": 100}, faults=["hue Y 5 with C"]))
    assert dirty[1] < good[1] - 4


@pytest.mark.parametrize(("fault", "change"), [("paper 5", (0, 0, 5)), ("shade -4", (-4, 0, 0))])
def test_the_paper_shifts_as_asked(fault, change):
    assert (lab(perfect({}, faults=[fault])) - lab(perfect({})))[0] == pytest.approx(change, abs=0.1)


def test_spot_inks_and_seven_colours():
    inks = table_2_inks().with_spots({"Sea": (52, -40, -22)}).require("OGV")
    assert lab(perfect({"Sea": 100}, inks=inks))[0] == pytest.approx((52, -40, -22), abs=0.1)
    assert ramp_ctv("V", inks=inks) == pytest.approx(STEPS, abs=0.05)
    assert len(SimulatedPress(inks).strip.inks) == 8
    with pytest.raises(InputError, match="no ink on this paper"):
        inks.with_spots({"Neon": (99, 90, 90)})


def test_the_usual_strip_has_every_solid_in_every_zone():
    sheet = SimulatedPress().print_sheet()
    assert sheet.values.shape == (256, 36)
    assert np.array_equal(sheet.values, sheet.values.round(4))
    for zone in range(1, 33):
        printed = [patch.inks for patch in sheet.strip.patches if patch.zone == zone]
        assert all({ink: 100} in printed for ink in "CMYK")


@pytest.mark.parametrize("noise", [1, 2])
def test_good_print_has_the_stated_noise(noise):
    strip = Strip.of([Patch(tones, zone) for zone in (1, 2) for tones in ({}, {"C": 100}, {"C": 50})])
    press = SimulatedPress(strip=strip, noise=noise)
    run = np.array([press.print_sheet(ok=True).values for _ in range(3000)])  # signed: no specks
    paper = press.inks.paper[18:26].mean()
    film = np.log(run[:, [1, 4], 18:26].mean(axis=2) / paper)
    film /= film.mean()
    shared, _ = np.cov(film.T)[0, ::-1]
    assert shared**0.5 == pytest.approx(0.01 * noise, rel=0.25)
    assert np.diff(film).std() / 2**0.5 == pytest.approx(0.01 * noise, rel=0.2)
    assert np.corrcoef(film[1:, 0], film[:-1, 0])[0, 1] == pytest.approx(0.9, abs=0.05)
    assert run[:, 0, 18:26].mean(axis=1).std() / paper == pytest.approx(0.002 * noise, rel=0.1)
    colours = lab(run)
    assert ctv(colours[:, 2], colours[:, 0], colours[:, 1]).std() == pytest.approx(0.33 * noise, rel=0.2)


def test_one_sheet_in_fifty_has_a_speck():
    press = SimulatedPress(strip=Strip.of([Patch({})] * 4))
    specked = [(sheet.values[:, 20] < 0.85).sum() for sheet in press.run(3000)]
    assert max(specked) == 1
    assert 40 < sum(specked) < 80


def test_a_seed_gives_the_same_sheets_whatever_faults_came_before():
    def tenth(seed, faults=()):
        return list(SimulatedPress(seed=seed, faults=faults).run(10))[-1].values

    assert np.array_equal(tenth(1), tenth(1, ["unread 50 to 5", "film K 9 from 2 to 9"]))
    assert not np.array_equal(tenth(1), tenth(2))


def test_steps_drifts_and_keys():
    press = SimulatedPress(faults=["film M -20 zone 3 from 2 to 6 over 4"])
    films = [(press.film("M")[2], press.print_sheet())[0] for _ in range(7)]
    assert films == pytest.approx([1, 0.95, 0.9, 0.85, 0.8, 0.8, 1])
    press.start("film M 25")
    press.move_keys("M", {3: -20})
    assert press.film("M")[[2, 3]] == pytest.approx([1, 1.25])
    press.mend()
    assert press.film("M")[[2, 3]] == pytest.approx([0.8, 1])


def test_what_an_instrument_does_wrong():
    good = perfect()

    def sheets(fault, noise=0):
        return list(SimulatedPress(noise=noise, faults=[fault]).run(16))

    def unread(sheet):
        return np.isnan(sheet.values).all(axis=1)

    assert np.array_equal(sheets("shifted")[0].values[:-1], good[1:])
    assert np.array_equal(sheets("reversed")[0].values, good[::-1])
    wrong, other = sheets("wrong-strip")[0], sheets("other-strip")[0]
    assert wrong.strip == control_strip() != other.strip
    assert np.array_equal(wrong.values, other.values)
    assert (wrong.values != good).any(axis=1).mean() > 0.7
    assert [sheet.measurement for sheet in sheets("condition from 2")[:2]] == ["M1", "M2"]
    assert len({sheet.instrument for sheet in sheets("instrument from 2")}) == 2
    assert len({sheet.values.tobytes() for sheet in sheets("frozen from 4", noise=1)}) == 3
    assert unread(sheets("unread 25")[0]).sum() == 64
    assert np.sum([~unread(sheet) for sheet in sheets("traversing 16")], axis=0).tolist() == [1] * 256
    assert [sheet.number for sheet in sheets("gap 5 from 2 to 2")[:3]] == [1, 7, 8]


@pytest.mark.parametrize("kind", KINDS)
def test_every_fault_prints_at_both_of_its_extremes(kind):
    for amount in (KINDS[kind].least, KINDS[kind].most) if KINDS[kind].most else (None,):
        fault = ScriptedFault(kind, "Y" if KINDS[kind].takes_ink else None, amount)
        assert len(SimulatedPress(strip=control_strip(zones=2), noise=20, faults=[fault]).print_sheet()) == 16


def test_the_language_of_faults():
    text = "film 'PMS 185' -12.5% zones 1,7-9 from 10 to 90 over 50"
    assert parse_fault(text) == ScriptedFault("film", "PMS 185", -12.5, (1, 7, 8, 9), 10, 90, 50)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "for example"),
        ("flim C 5", "did you mean 'film'"),
        ("film from 3", "needs an ink"),
        ("film Q", "no ink 'Q'"),
        ("film C 5 form 3", "did you mean 'from'"),
        ("film C 5 from", "with a value"),
        ("film C -150", "-100 to 300"),
        ("film C zones 9-7", "as in 7-9"),
        ("film C zones 33", "only zones 1 to 32"),
        ("frozen 3", "no amount"),
        ("frozen from 9 to 3", "cannot end before"),
        ("paper zones 3", "cannot be limited"),
    ],
)
def test_a_bad_fault_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        SimulatedPress(faults=[text])


def alarms_of(demo, sheets, folder):
    with Pressroom(folder) as room:
        for _ in range(sheets):
            heard = len(room.transitions)
            room.take(demo.print_sheet())
            for transition in room.transitions[heard:]:
                demo.hear(transition)
    told = (t for t in room.transitions if t.severity == "alarm" and t.event != "updated")
    return [(t.job, t.event, t.ink) for t in told], [result.verdict for result in room.results]


@pytest.mark.parametrize("sheets", [LEAST_SHEETS, 200])
def test_the_demo_makes_ready_then_raises_and_clears_one_alarm(sheets, tmp_path):
    alarms, verdicts = alarms_of(Demo(sheets), sheets, tmp_path)
    assert alarms == [("demo", "raised", "C"), ("demo", "cleared", "C")]
    assert (verdicts[0], verdicts[round(0.15 * sheets) - 1]) == ("fail", "pass")


def test_the_demo_works_on_inks_that_are_not_on_table_2(fogra51, tmp_path):
    alarms, _ = alarms_of(Demo(LEAST_SHEETS, chart_inks(fogra51)), LEAST_SHEETS, tmp_path)
    assert alarms == [("demo", "raised", "C"), ("demo", "cleared", "C")]


def test_the_endless_demo_has_another_fault_in_each_job(tmp_path):
    alarms, _ = alarms_of(Demo(), 3 * ENDLESS_JOB_SHEETS, tmp_path)
    jobs = zip(("demo-1", "demo-2", "demo-3"), "CMK", strict=True)
    assert alarms == [(job, event, ink) for job, ink in jobs for event in ("raised", "cleared")]
