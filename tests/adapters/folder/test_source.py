import asyncio
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from adapters.folder import completeness, reading
from adapters.folder.completeness import Ending, ending_of
from adapters.folder.files import Version, file_away
from adapters.folder.names import NamePattern
from adapters.folder.settings import FolderSettings
from adapters.folder.source import HotFolder, watch_folder
from adapters.formats.options import ReadOptions
from adapters.simulator.outlets import encoded
from monitor.errors import InputError
from tests.adapters.formats.samples import LAB, lab_workbook
from tests.sources import Notebook, running, same_readings, short_sheets, until

SHEETS = short_sheets(4)
BARE = [replace(sheet, job=None, number=None, time=None) for sheet in SHEETS]
FORMATS = ["cgats", "csv", "cxf", "jsonl"]


def content(*sheets, form="cgats"):
    return b"".join(encoded(sheets, form))


class Watch:
    """A hot folder on a clock of our own: files settle in 2 s, and patience ends at 30."""

    def __init__(self, path, inlet=None, **settings):
        self.path, self.inlet, self.now = path, inlet or Notebook(), 0.0
        self.folder = HotFolder(FolderSettings(path=path, **settings), self.inlet)

    async def after(self, seconds):
        await self.folder.look(self.now)
        self.now += seconds
        await self.folder.look(self.now)
        return self.inlet.sheets

    def names(self, shelf=""):
        return sorted(path.name for path in (self.path / shelf).glob("*") if path.is_file())


@pytest.fixture
def watch(tmp_path):
    return Watch(tmp_path)


@pytest.fixture
def unseen_writers(monkeypatch):
    """As on a share, or where the files are another user's."""
    monkeypatch.setattr(completeness, "_open_for_writing", lambda _: None)


@pytest.mark.parametrize("form", FORMATS)
async def test_a_file_is_taken_once_it_has_settled(watch, form):
    (watch.path / "a.dat").write_bytes(content(*SHEETS[:2], form=form))
    assert await watch.after(1.9) == []
    assert same_readings(await watch.after(0.2), SHEETS[:2])
    assert (watch.names(), watch.names("done")) == ([], ["a.dat"])


async def test_files_go_oldest_first_and_then_by_the_numbers_in_their_names(watch):
    for name, second, sheet in zip(["z", "s9", "s10", "a"], [1, 2, 2, 3], SHEETS, strict=True):
        (watch.path / name).write_bytes(content(sheet))
        os.utime(watch.path / name, (second, second))
    assert same_readings(await watch.after(2), SHEETS)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("where", ["start", "row", "number"])
async def test_a_writer_that_pauses_is_waited_for(watch, unseen_writers, form, where):
    whole = content(SHEETS[0], form=form)
    cut = {"start": 0, "row": whole.rfind(b"\n", 0, len(whole) * 2 // 3) + 1, "number": len(whole) - 4}[where]
    (watch.path / "a").write_bytes(whole[:cut])
    (watch.path / "b").write_bytes(content(replace(SHEETS[1], values=SHEETS[1].values[:1], strip=None)))
    assert len(await watch.after(20)) == 1  # it holds up no other file
    (watch.path / "a").write_bytes(whole)
    assert same_readings((await watch.after(30))[1:], SHEETS[:1])
    assert (watch.inlet.rejections, watch.names("done")) == ([], ["a", "b"])


async def test_a_workbook_is_taken_as_soon_as_it_is_whole(watch, unseen_writers):
    (watch.path / "a.xlsx").write_bytes(lab_workbook()[:-30])
    assert await watch.after(20) == []
    (watch.path / "a.xlsx").write_bytes(lab_workbook())
    assert [sheet.values.tolist() for sheet in await watch.after(2)] == [LAB]


async def test_a_table_of_the_usual_length_need_not_wait(watch, unseen_writers):
    (watch.path / "a.csv").write_bytes(content(SHEETS[0], form="csv"))
    assert len(await watch.after(2)) == 0
    assert len(await watch.after(28)) == 1
    (watch.path / "b.csv").write_bytes(content(SHEETS[1], form="csv"))
    assert len(await watch.after(2)) == 2


async def test_a_table_shorter_than_the_last_waits_though_its_writer_has_closed_it(watch):
    (watch.path / "a.csv").write_bytes(content(SHEETS[0], form="csv"))
    assert len(await watch.after(2)) == 1
    rows = content(SHEETS[1], form="csv").splitlines(keepends=True)
    (watch.path / "b.csv").write_bytes(b"".join(rows[:9]))
    assert len(await watch.after(20)) == 1
    (watch.path / "b.csv").write_bytes(b"".join(rows))
    assert same_readings(await watch.after(2), SHEETS[:2])


async def test_a_file_that_its_writer_still_has_open_is_waited_for(watch):
    with (watch.path / "a.txt").open("wb", buffering=0) as file:
        file.write(content(SHEETS[0]))
        assert await watch.after(10) == []
        file.write(content(SHEETS[1]))
    assert same_readings(await watch.after(2), SHEETS[:2])


@pytest.mark.parametrize("form", ["cgats", "cxf", "jsonl"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_no_part_of_a_file_with_an_end_mark_looks_whole(tmp_path, form, encoding):
    small = replace(SHEETS[0], values=SHEETS[0].values[:1], strip=None)
    text, path = content(small, form=form).decode().rstrip(), tmp_path / "a"
    for length in (
        *range(0, len(text), 1 + len(text) // 100),
        text.find("END_DATA_") + len("END_DATA"),
        *range(len(text) - 12, len(text) + 1),
    ):
        path.write_text(text[:length], encoding=encoding)
        assert (ending_of(path) is Ending.WHOLE) == (length == len(text)), text[:length]


def test_space_that_a_copy_has_reserved_is_not_content(tmp_path):
    (tmp_path / "a").write_bytes(content(SHEETS[0]) + bytes(4096))
    assert ending_of(tmp_path / "a") is Ending.UNFINISHED


@pytest.mark.parametrize("data", [b"", b"hello\n", b"\x89PNG\r\n\x1a\n\0\xff", content(SHEETS[0])[:3000]])
async def test_a_file_that_stays_bad_fails_with_its_reason_beside_it(watch, data):
    (watch.path / "a.txt").write_bytes(data)
    assert await watch.after(30) == []
    assert watch.names("failed") == ["a.txt", "a.txt.reason.txt"]
    [reason] = watch.inlet.rejections
    assert reason.startswith("a.txt: ")
    assert (watch.path / "failed/a.txt.reason.txt").read_text() == reason + "\n"


async def test_a_file_that_is_whole_and_bad_fails_at_once_and_its_good_sheets_are_kept(tmp_path):
    watch = Watch(tmp_path, Notebook(lambda sheet: sheet.number == 2 and "no such strip"))
    lines = [content(sheet, form="jsonl") for sheet in SHEETS]
    (tmp_path / "a.jsonl").write_bytes(lines[0] + lines[1] + b"{torn\n" + lines[3])
    assert [sheet.number for sheet in await watch.after(2)] == [1, 4]
    reasons = (tmp_path / "failed/a.jsonl.reason.txt").read_text().splitlines()
    assert reasons[0] == "a.jsonl: line 2: no such strip"
    assert reasons[1].startswith("a.jsonl: line 3: ")
    assert reasons[2] == "2 of 4 sheets were refused; the others are stored"


async def test_a_bug_on_one_file_holds_up_no_other(watch, monkeypatch):
    read = reading.read_entries
    monkeypatch.setattr(
        reading, "read_entries", lambda path, *o: 1 / 0 if path.stem == "a" else read(path, *o)
    )
    for name, sheet in zip("ab", SHEETS, strict=False):
        (watch.path / f"{name}.txt").write_bytes(content(sheet))
    assert same_readings(await watch.after(2), [SHEETS[1]])
    assert watch.names("failed") == ["a.txt", "a.txt.reason.txt"]
    assert "internal error (ZeroDivisionError)" in watch.inlet.rejections[0]


async def test_hidden_and_temporary_files_links_and_pipes_are_left_alone(watch):
    names = [".a.txt", "~$a.csv", "a.TMP", "a.txt.part", "a.txt~", "Thumbs.db", "a.txt.reason.txt"]
    for name in names:
        (watch.path / name).write_bytes(content(SHEETS[0]))
    (watch.path / "link").symlink_to(".a.txt")
    os.mkfifo(watch.path / "pipe")
    assert await watch.after(60) == []
    assert watch.names() == sorted([*names, "link"])


@pytest.mark.parametrize("name", ["a.txt", "长" * 83 + ".txt", os.fsdecode(b"\xb2\xe2.txt")])
async def test_one_name_used_again_and_again_overwrites_nothing(watch, name):
    files = [content(BARE[0]), content(BARE[1]), b"bad", b"worse"]
    for data in files:
        (watch.path / name).write_bytes(data)
        await watch.after(30)
    assert same_readings(watch.inlet.sheets, SHEETS[:2])
    assert (len(watch.names("done")), len(watch.names("failed"))) == (2, 4)
    assert {path.read_bytes() for path in watch.path.glob("*/*")} > set(files)


@pytest.mark.parametrize("time", [None, 1.8e9])
async def test_a_file_read_again_is_a_duplicate_but_a_new_measurement_is_not(tmp_path, time):
    inlet = Notebook()
    for sheet in (BARE[0], BARE[0], BARE[1]):
        (tmp_path / "4711_7.txt").write_bytes(content(replace(sheet, time=time)))
        os.utime(tmp_path / "4711_7.txt", (1, 1))
        await Watch(tmp_path, inlet, pattern="{job}_{sheet}").after(2)
    assert same_readings(inlet.sheets, SHEETS[:2])
    assert inlet.duplicates == 1


async def test_the_name_fills_in_what_the_header_leaves_out(tmp_path):
    watch = Watch(tmp_path, pattern="{job}_{sheet}_{side}")
    files = {"a_b_012_B.txt": BARE[0], "c_5_front.txt": SHEETS[1], "d.txt": SHEETS[2], "e.txt": BARE[3]}
    for name, sheet in files.items():
        (tmp_path / name).write_bytes(content(sheet))
    labels = [(sheet.job, sheet.number, sheet.side) for sheet in await watch.after(2)]
    assert labels == [("a_b", 12, "back"), ("simulated", 2, "front"), ("simulated", 3, "front")]
    assert "does not fit '{job}_{sheet}_{side}'" in (tmp_path / "failed/e.txt.reason.txt").read_text()


@pytest.mark.parametrize(
    ("pattern", "name", "expected"),
    [
        ("{job}-{sheet}.txt", "47.11-3.TXT", ("47.11", 3, None)),
        ("scan (*) {job}#{sheet}", "scan (08.15) 盒子#40.csv", ("盒子", 40, None)),
        ("{job}_{side}_*", "x_反面_1.cxf", ("x", None, "back")),
        ("{job}_{sheet}", "x_1b.txt", None),
    ],
)
def test_patterns(pattern, name, expected):
    assert NamePattern(pattern).read(name) == expected


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("{job}_{shet}", "did you mean 'sheet'"), ("*.txt", "expected"), ("{job}{", "unknown")],
)
def test_bad_patterns(pattern, cause):
    with pytest.raises(InputError, match=cause):
        FolderSettings(path=Path("in"), pattern=pattern)


async def test_a_file_is_not_moved_before_its_sheets_are_stored_nor_if_it_was_replaced(watch):
    (watch.path / "a").write_bytes(content(SHEETS[0]))

    def replace_it(sheet):
        assert watch.names() == ["a"]
        if sheet.number == 1:
            (watch.path / ".a").write_bytes(content(SHEETS[1]))
            (watch.path / ".a").replace(watch.path / "a")

    watch.inlet.refusal = replace_it
    await watch.after(2)
    assert same_readings(await watch.after(2), SHEETS[:2])


def test_a_file_replaced_at_the_moment_of_moving_comes_back(tmp_path, monkeypatch):
    path, mkdir = tmp_path / "a", Path.mkdir
    path.write_text("read")
    version = Version.of(path)
    monkeypatch.setattr(Path, "mkdir", lambda *a, **k: (mkdir(*a, **k), path.write_text("not yet read")))
    file_away(path, version, [])
    assert path.read_text() == "not yet read"


async def test_a_file_that_cannot_be_moved_is_not_read_again(watch):
    (watch.path / "done").symlink_to("nowhere")
    (watch.path / "a").write_bytes(content(SHEETS[0]))
    await watch.after(2)
    await watch.after(2)
    assert (len(watch.inlet.sheets), watch.inlet.duplicates, watch.inlet.up) == (1, 0, False)
    (watch.path / "done").unlink()
    await watch.after(1)
    assert (watch.names("done"), watch.inlet.up) == (["a"], True)


async def test_a_folder_is_made_at_the_start_but_only_awaited_once_it_has_vanished(tmp_path):
    inlet, path = Notebook(), tmp_path / "incoming"
    async with running(
        watch_folder(FolderSettings(path=path, settle_seconds=0.01, poll_seconds=0.01), inlet)
    ):
        await until(lambda: inlet.up)
        shutil.rmtree(path)
        await until(lambda: inlet.states[-3:] == [False] * 3)
        path.mkdir()
        (path / "a").write_bytes(content(SHEETS[0]))
        await until(lambda: inlet.sheets and inlet.up)


async def test_a_large_file_is_read_by_another_process(watch, monkeypatch):
    monkeypatch.setattr(reading, "read_entries", None)  # not in this one
    sheets = short_sheets(260)
    data = content(*sheets, form="jsonl")
    assert len(data) > reading.THREAD_BYTES
    (watch.path / "a").write_bytes(data + b'{"lab": 1}\n')
    assert same_readings(await watch.after(2), sheets)
    assert watch.inlet.rejections[0].startswith("a: line 261: ")


async def test_stopping_amid_a_large_file_leaves_it_in_place(watch):
    (watch.path / "a").write_bytes(content(*short_sheets(260), form="jsonl"))
    watch.inlet.refusal = lambda _: watch.inlet.flowing.clear()
    async with running(watch.after(2)):
        await until(lambda: watch.inlet.sheets)
    assert watch.names() == ["a"]
    assert len(asyncio.all_tasks()) == 1


async def test_a_note_on_a_file_whose_name_is_not_utf_8_can_be_published(watch):
    (watch.path / os.fsdecode(b"\xb2\xe2.csv")).write_text("C,M,Y,K,L,a,b\n0,0,0,0,95,1,-1\n100,0,0,0,,,\n")
    (sheet,) = await watch.after(30)
    assert sheet.notes[0].encode().startswith("测.csv: 1 of 2 patches".encode())


async def jobs_of(folder, names, **settings):
    for name, sheet in zip(names, BARE, strict=False):
        (folder / os.fsdecode(name)).write_bytes(content(sheet))
    return {sheet.job for sheet in await Watch(folder, pattern="{job}_{sheet}", **settings).after(2)}


@pytest.mark.parametrize(
    ("jobs", "encoding", "stated"),
    [
        (["封面", "挂历"], "gbk", None),
        (["Müller", "Möller"], "cp1252", None),
        (["封面", "掛曆"], "big5", "big5"),
        (["表紙", "暦"], "cp932", "cp932"),
    ],
)
async def test_names_in_a_code_page_give_their_jobs(tmp_path, jobs, encoding, stated):
    names = [f"{job}_1.txt".encode(encoding) for job in jobs]
    assert await jobs_of(tmp_path, names, read=ReadOptions(encoding=stated)) == set(jobs)


@pytest.mark.parametrize(
    "jobs",
    [
        ("封面".encode("big5"), "掛曆".encode("big5")),
        ("表紙".encode("cp932"), "台紙".encode("cp932")),
        (b"\x81", b"\x8d"),
        (b"\xff\xfe", b"\xfe\xff"),
    ],
)
async def test_names_that_cannot_be_read_stay_apart(tmp_path, jobs):
    names = [job + end for job in jobs for end in (b"_1.txt", b"_22.txt")]
    found = await jobs_of(tmp_path, names)
    assert len(found) == 2
    assert all(job.isprintable() for job in found)
