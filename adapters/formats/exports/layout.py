"""A strip as a layout file, which the job key `strip` and `--strip` take."""

import csv
import io

from adapters.formats.exports.cells import one_line
from monitor.judging.strip import PROCESS_INKS, Strip


def layout_csv(strip: Strip) -> bytes:
    inks = (*PROCESS_INKS, *(ink for ink in strip.inks if ink not in PROCESS_INKS))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ["zone", *(f"CMYK_{ink}" if ink in PROCESS_INKS else f"TONE_{one_line(ink)}" for ink in inks)]
    )
    writer.writerows(
        [patch.zone, *(f"{patch.inks.get(ink, 0):g}" for ink in inks)] for patch in strip.patches
    )
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
