"""Plots as files. There is no pyplot here, so no display is needed and nothing is kept between plots."""

import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUFFIXES = (".png", ".svg", ".pdf")
INK_COLOURS = {"C": "#0091d5", "M": "#d6007e", "Y": "#d9b400", "K": "#222222"}
_CHINESE_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "WenQuanYi Micro Hei")
_PANEL_INCHES = (6.4, 4.8)


def check_plot_path(path: Path | None) -> None:
    """Call this before long work, so that a wrong name is refused at once."""
    if path is not None and path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")


def label(text: str) -> str:
    """Users' text for a legend or title: no control characters, and not hidden by a leading underscore."""
    shown = "".join("\ufffd" if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in text)
    return f" {shown}" if shown.startswith("_") else shown


@contextmanager
def plot(path: Path, panels: int = 1) -> Iterator[list["Axes"]]:
    """Panels side by side to draw on. On leaving, labelled lines get a legend and the file is written."""
    check_plot_path(path)
    from matplotlib import font_manager, rc_context
    from matplotlib.figure import Figure

    installed = font_manager.get_font_names()
    fonts = ["DejaVu Sans", *(font for font in _CHINESE_FONTS if font in installed)]
    with (
        rc_context(
            {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "font.family": fonts}
        ),
        warnings.catch_warnings(),
    ):
        # A missing glyph is drawn as a box, which tells the reader as much as the warning would.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        width, height = _PANEL_INCHES
        figure = Figure(figsize=(width * panels, height), dpi=120, layout="constrained")
        axes = [figure.add_subplot(1, panels, place + 1) for place in range(panels)]
        yield axes
        for panel in axes:
            panel.grid(color="#e4e4e4")
            if panel.get_legend_handles_labels()[0]:
                panel.legend(fontsize="small").set_in_layout(False)
        figure.savefig(path)
