from dataclasses import replace

import pytest

from adapters.config.job_files import JobFiles
from adapters.config.setups import load_job
from monitor.errors import InputError
from monitor.judging.judge import judge
from monitor.standards.conditions import solid_of
from tests.lab_sheets import bar, paper, sheet_of, solid, tint


@pytest.fixture
def job_of(tmp_path):
    def load(text):
        (tmp_path / "job.toml").write_text(text)
        return load_job(tmp_path / "job.toml").job

    return load


def rules(sheet, job):
    return [(breach.rule, breach.ink, breach.limit) for breach in judge(sheet, job).result.breaches]


def test_a_limit_written_with_a_decimal_is_tighter(job_of):
    sheet = bar(ctv=(53.2, 50, 50))
    assert rules(sheet, job_of("tolerances.deviation.tone = 3")) == []
    assert rules(sheet, job_of("tolerances.deviation.tone = 3.0")) == [("ctv", "C", 3)]


def test_own_tolerances_change_a_base_set_or_stand_alone(job_of, tmp_path):
    sheet = sheet_of(paper((80, 1, -1)), solid("C", (56, -35, -51)), solid("M", (55, 75, -2)))
    (tmp_path / "house.toml").write_text("[deviation]\nde00 = { C = 1.5 }")
    expected = [("paper", None, 3), ("de00", "C", 1.5), ("de00", "M", 3.5)]
    assert rules(sheet, job_of('tolerances = "house.toml"')) == expected
    (tmp_path / "house.toml").write_text('base = "none"\n[deviation]\nde76 = 4')
    assert rules(sheet, job_of('tolerances = "house.toml"')) == [("de76", "M", 4)]


def test_a_condition_typed_into_toml(job_of, tmp_path):
    aims = '[aims]\npaper = [90, 0, 0]\nK = [20, 0, 0]\nK50 = [62, 0, 0]\n"C+M" = [24, 22, -46]'
    (tmp_path / "kraft.toml").write_text(aims)
    patch = tint("K")[0]
    on_aim, linear = (
        sheet_of(paper((90, 0, 0)), solid("K", (20, 0, 0)), (patch, (L, 0, 0))) for L in (62, 55)
    )
    job = job_of('condition = "kraft.toml"')
    assert (rules(on_aim, job), rules(linear, job)) == ([], [("ctv", "K", 3)])


def test_a_spot_ink_has_its_own_aim_and_limit(job_of):
    job = job_of('[inks."PMS 485"]\nlab = [50, 69, 55]\ndeviation = 1.5')
    assert rules(sheet_of(solid("PMS 485", (51, 69, 55))), job) == []
    assert rules(sheet_of(solid("PMS 485", (52, 69, 55))), job) == [("de00", "PMS 485", 1.5)]


def test_a_spot_ink_s_aim_may_be_a_spectrum_or_a_measured_ramp(job_of, data):
    flat = job_of(f"inks.Grey.spectrum = {{ start_nm = 400, step_nm = 20, values = {[0.184187] * 16} }}")
    assert flat.condition.colours[solid_of("Grey")] == pytest.approx((50, 0, 0), abs=0.01)
    ramp = data / "spot" / "turquoise7712_ramp.txt"
    aim = job_of(f"inks.Turquoise.file = '{ramp}'").condition.colours[solid_of("Turquoise")]
    assert aim == pytest.approx((50.44, -29.94, -18.86), abs=0.03)  # as the file states it


def test_a_job_may_take_the_aims_under_another_measurement_condition_and_substrate(job_of):
    # The black is there because a sheet on which no ink was judged never passes.
    sheet = replace(sheet_of(paper((92, 2, -6)), solid("K")), measurement="M0")
    assert judge(sheet, job_of('measurement = "M0"')).result.verdict == "fail"
    assert judge(sheet, job_of('measurement = "M0"\nsubstrate = [92, 2, -6]')).result.verdict == "pass"


def test_a_job_file_is_picked_up_and_adds_to_the_press_s_defaults(tmp_path):
    setups = JobFiles({"condition": "gdpra-grey-board", "alarms": {"clear_after": 9}}, tmp_path)
    assert setups("4711") is setups(None)
    (tmp_path / "4711.toml").write_text("[alarms]\nraise_after = 7")
    setup = setups("4711")
    assert (setup.job.condition.name, setup.alarms.raise_after, setup.alarms.clear_after) == (
        "gdpra-grey-board",
        7,
        9,
    )
    assert setups("4711") is setup


def test_a_broken_job_file_never_falls_back_to_other_aims(tmp_path):
    setups, file = JobFiles({}, tmp_path), tmp_path / "4711.toml"
    file.write_text('condition = "gdpra-grey-bord"')
    assert not setups("4711").usable
    with pytest.raises(InputError, match=r"4711\.toml: condition"):
        setups.check()
    file.write_text('condition = "gdpra-grey-board"')
    assert setups("4711").mistake is None
    file.write_text("condition = ")
    setup = setups("4711")
    assert (setup.usable, setup.job.condition.name, "4711.toml" in setup.mistake) == (
        True,
        "gdpra-grey-board",
        True,
    )


def test_a_job_s_name_is_never_a_path(tmp_path):
    (tmp_path / "jobs").mkdir()
    (tmp_path / "outside.toml").write_text('source = "scanner"')
    (tmp_path / "jobs" / "47%2F11.toml").write_text('source = "scanner"')
    setups = JobFiles({}, tmp_path / "jobs")
    for name in ("../outside", str(tmp_path / "outside"), "a\0b", "印" * 200):
        assert setups(name) is setups(None)
    assert setups("47/11").job.source == "scanner"


def test_a_job_file_that_is_being_written_keeps_its_aims(tmp_path):
    jobs = JobFiles({}, tmp_path)
    (tmp_path / "4711.toml").write_text('condition = "gdpra-grey-board"')
    assert jobs("4711").job.condition.name == "gdpra-grey-board"
    (tmp_path / "4711.toml").write_text("")
    assert jobs("4711").job.condition.name == "gdpra-grey-board"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file sets nothing"),
        ('name = "Допуски типографии"'.encode("cp1251"), "line 1 .*: save it as UTF-8"),
        (b"```toml\nbase = 'none'\n```", "backticks"),
        (b'fluctuation.tone = "three"', "fluctuation.tone: expected a number"),
    ],
)
def test_a_tolerance_file_that_went_wrong_in_saving_or_typing(job_of, tmp_path, content, cause):
    (tmp_path / "house.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"house.toml: .*{cause}"):
        job_of('tolerances = "house.toml"')


@pytest.mark.parametrize(
    "text",
    [
        'sequence = ["K", "{}", "M", "Y"]',
        'inks."{}".deviation = 2.0',
        'tvi_curves = {{ "{}" = "B" }}',
        'informative = ["deviation.de00.{}"]',
        'tolerances.informative = ["de00.{}"]',
        'tolerances.deviation.de00."{}" = 2.0',
    ],
)
@pytest.mark.parametrize("name", ["Cyan", "c", "青", "Process Cyan"])
def test_a_process_ink_by_another_name_is_that_ink(job_of, text, name):
    job, plain = job_of(text.format(name)), job_of(text.format("C"))
    assert (job.sequence, job.tolerances, job.tvi_curves) == (
        plain.sequence,
        plain.tolerances,
        plain.tvi_curves,
    )


@pytest.mark.parametrize(
    "text",
    [
        'sequence = ["K", "Cyan", "C"]',
        'inks = { "PMS 485" = { deviation = 2 }, pms485 = { deviation = 3 } }',
        "tolerances.deviation.de00 = { C = 2, cyan = 3 }",
    ],
)
def test_an_ink_that_is_set_twice_is_refused(job_of, text):
    with pytest.raises(InputError, match="it names an ink twice, as"):
        job_of(text)


def test_a_limit_in_quotes_keeps_its_precision(job_of):
    limits = job_of('tolerances.deviation = { de00 = "6.0", tone = "4" }').tolerances.deviation
    assert (str(limits.de00["K"]), str(limits.de00["spot"]), str(limits.tone)) == ("6.0", "6.0", "4")
    with pytest.raises(InputError, match=r"deviation\.de00: expected a number"):
        job_of('tolerances.deviation.de00 = "six"')
