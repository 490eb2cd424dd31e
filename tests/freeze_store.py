"""Write the store that later versions must keep opening: `python -m tests.freeze_store`.

Run it once for each format, as that format is released, and never again. The sheets are simulated.
Beside the store go the sheets that follow and what the press made of all of them, so that the test
depends on neither the simulator nor the store's own code for what it expects.
"""

import lzma
import tarfile
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
import numpy as np

from adapters.formats.message.codec import encode_sheet
from adapters.store.schema import MIGRATIONS
from monitor.colour import spectra_to_lab
from tests.pressroom import Pressroom, small_press

FOLDER = Path(__file__).parent / "adapters" / "store" / "frozen"


def every_encoding(press):
    """One sheet for each way in which readings are stored."""
    for change in (
        lambda values: values.round(3).astype(np.float32),
        lambda values: (100 * values).round(2) / 100,
        lambda values: (values / 3 * 2.9999).astype(np.float32),
        lambda values: values * (1 + 1e-9),
    ):
        sheet = press.print_sheet()
        yield replace(sheet, values=change(sheet.values))
    lab = spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm).round(2)
    yield replace(press.print_sheet(), values=lab, space="lab", grid=None, side="back")


def write(state):
    press, taken = small_press(job="4710", noise=0.5, faults=["unread 15 from 2 to 2"]), []

    def feed(sheets):
        taken.extend(sheets := list(sheets))
        room.feed(sheets)

    with Pressroom(state) as room:
        feed(press.run(3, ok=1))
        feed(every_encoding(press))
        room.command("end_job", id="first")
        press.job = "礼盒 4711"
        feed(press.run(3))
        room.command("sign_ok", id="sign", last=3, by="operator")
        feed(press.run(3))
        press.start("film C +35 zones 2-3")
        feed(press.run(6))
        room.batch.rejection(room.name, "mqtt", "the message is not JSON", room.now)
        room.publish("alarms", room.transitions[-1])
        room.command("acknowledge", id="seen", by="operator")
        (alarm,) = room.press.state().alarms
        assert alarm.active
        assert alarm.acknowledged
    following = list(press.run(3))
    press.mend()
    following += press.run(25)
    for name, sheets in (("stored.jsonl", taken), ("following.jsonl", following)):
        (state / name).write_bytes(b"".join(encode_sheet(sheet) + b"\n" for sheet in sheets))
    given = {"results": room.results, "transitions": room.transitions, "state": room.press.state()}
    (state / "given.json").write_bytes(msgspec.json.encode(given))


def freeze():
    FOLDER.mkdir(exist_ok=True)
    target = FOLDER / f"format-{len(MIGRATIONS)}.tar.xz"
    with (
        TemporaryDirectory() as folder,
        lzma.open(target, "wb") as file,
        tarfile.open(fileobj=file, mode="w") as tar,
    ):
        write(Path(folder))
        for name in ("pressmon.db", "stored.jsonl", "following.jsonl", "given.json"):
            entry = tarfile.TarInfo(name)  # with no owner and no time
            entry.size = Path(folder, name).stat().st_size
            with Path(folder, name).open("rb") as content:
                tar.addfile(entry, content)
    return target


if __name__ == "__main__":
    print(f"Wrote {freeze()}")
