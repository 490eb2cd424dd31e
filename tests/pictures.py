"""Takes the manual's pictures of the console, on a simulated press: `python -m tests.pictures [en] [zh]`.

It needs Chromium and a Chinese font. Look at each picture before you commit it.
"""

import io
import sys
from dataclasses import replace
from tempfile import TemporaryDirectory

from PIL import Image

from adapters.simulator.ink_train import PressTraits
from adapters.simulator.press import SimulatedPress
from adapters.words import ENGLISH, catalogue
from tests.adapters.web.test_browser import browser_page, touch
from tests.adapters.web.test_browser_setup import choose_file
from tests.rig import Daemon
from tests.scans import spot_press, toneless_csv
from tests.support import ROOT
from tests.web import Http

PICTURES = ROOT / "docs" / "guides" / "pictures"
SIZE = {"width": 1280, "height": 760}
TRAITS = replace(PressTraits.drawn(3), dead_time=10, lags=(20.0, 25.0))
JOB = "simulated-4711"


def save(scope, path):
    """A page or a part of it. With 128 colours the file is a third of the size."""
    picture = Image.open(io.BytesIO(scope.screenshot(animations="disabled"))).convert("RGB")
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def a_job(page, http, language):
    """The operator's path, from the job's form to its report."""
    words, dialog = catalogue(language, "console"), page.get_by_role("dialog")
    press = SimulatedPress(job=JOB, traits=TRAITS, faults=["film M -28 zones 20-23", "film K +45 zones 3-4"])

    def take(name, scope=page, sheets=1):
        http.feed("press1", press.run(sheets))  # A fresh sheet keeps the screen from going grey.
        page.wait_for_timeout(1500)  # The buttons rest for a second after each command.
        save(scope, PICTURES / f"{name}.{language}.png")

    touch(page, words("new_job"))
    dialog.get_by_label(words("job"), exact=True).fill(JOB)
    dialog.get_by_label(words("form.source")).select_option("inline")
    take("new-job", dialog, sheets=0)
    touch(dialog, words("start_job"))
    dialog.wait_for(state="hidden")
    take("make-ready", sheets=12)

    press.mend()
    http.feed("press1", press.run(80))
    touch(page, words("sign_ok"))
    take("sign", dialog, sheets=0)
    touch(dialog, words("sign"))
    page.locator("header .verdict").get_by_text("–").wait_for()

    http.feed("press1", press.run(60))
    press.start("film C +30 zones 7-9")
    take("alarm", sheets=4)
    if language == ENGLISH:
        (PICTURES / "alarm.en.png").replace(ROOT / "docs" / "console.png")
        touch(page, words("colour"))
        take("colour")
        touch(page, words("keys"))
    card = page.locator(".card")
    touch(card, words("done"))
    take("wait", card)


def a_strip(page):
    choose_file(page, "Strip from a scan", toneless_csv(spot_press((52, -40, -25)).print_sheet()), "bar.csv")
    page.locator(".draft").wait_for()
    save(page.get_by_role("dialog"), PICTURES / "strip.en.png")
    touch(page, "Cancel")


def main(languages):
    for language in languages:
        with (
            TemporaryDirectory() as folder,
            Daemon(folder) as daemon,
            browser_page(daemon, **SIZE, locale=language) as page,
        ):
            page.set_default_timeout(15_000)
            page.goto(daemon.url)
            if language == ENGLISH:
                a_strip(page)
            a_job(page, Http(daemon.http_port), language)


if __name__ == "__main__":
    main(sys.argv[1:] or ["en", "zh"])
