"""`pressmon match`: recipes for a spot ink."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from msgspec.structs import replace

from adapters import plots
from adapters.cli import recipe_output
from adapters.cli.destinations import check_outputs
from adapters.cli.options import Encoding, Json, Scale
from adapters.cli.output import print_json, warn
from adapters.formats.options import ReadOptions
from monitor.errors import InputError, located

if TYPE_CHECKING:
    from adapters.formats.remedies.swatches import Swatch
    from monitor.advice.recipes.library import InkFit, InkLibrary
    from monitor.advice.recipes.target import Target
    from monitor.arrays import Floats


def command(
    inks: Annotated[Path, typer.Option(metavar="FILE", help="The library: drawdowns, and their substrate.")],
    target: Annotated[Path | None, typer.Option(metavar="FILE", help="The colours to match.")] = None,
    lab: Annotated[str | None, typer.Option(metavar="L,a,b", help="A target as Lab (D50, 2°).")] = None,
    patch: Annotated[
        str | None, typer.Option(metavar="NAME", help="The patch or ink to take from a file of several.")
    ] = None,
    substrate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Print on this, not on the library's substrate.")
    ] = None,
    use: Annotated[
        list[str] | None, typer.Option(metavar="INK", help="Use only the inks so named. It may be repeated.")
    ] = None,
    max_inks: Annotated[int, typer.Option(metavar="N", min=1, max=4, help="The most inks in a recipe.")] = 4,
    top: Annotated[int, typer.Option(metavar="N", min=1, max=50, help="The most recipes to show.")] = 5,
    saunderson: Annotated[
        str | None, typer.Option(metavar="K1,K2[,GLOSS]", help="Correct for the surface, as in 0.04,0.6.")
    ] = None,
    batch: Annotated[
        float | None, typer.Option(metavar="WEIGHT", help="Give the best recipe's amounts for this weight.")
    ] = None,
    measured: Annotated[
        Path | None, typer.Option(metavar="FILE", help="What the ink in the duct printed: say what to add.")
    ] = None,
    recipe: Annotated[
        str | None,
        typer.Option(
            metavar="INK=AMOUNT,...", help="With --measured: what is in the duct, if not the best recipe."
        ),
    ] = None,
    fit: Annotated[
        bool, typer.Option("--fit", help="Show how well each drawdown fits; needs no target.")
    ] = False,
    resample: Annotated[
        bool,
        typer.Option("--resample", help="Interpolate spectra that are not on the library's wavelengths."),
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the spectra (.png, .svg, .pdf).")
    ] = None,
    scale: Scale = None,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Find ink recipes that match a spot colour.

    The best recipe comes first. With --measured it says what to add to the ink in a duct.

    Examples:
        # Match a measured colour, and weigh out a batch of 2,500.
        pressmon match --inks drawdowns.csv --target target.csv --batch 2500
        # Say what to add, from a sheet that the ink in the duct printed.
        pressmon match --inks drawdowns.csv --target target.csv --measured pull.csv
    """
    from monitor.advice.recipes.duct import Duct
    from monitor.advice.recipes.match import batch_of, match

    plots.check_plot_path(plot)
    check_outputs([plot], [inks, target, substrate, measured])
    _check_usage(sum(given is not None for given in (target, lab)), fit, batch, recipe, measured)
    files = _Files(ReadOptions(scale=scale, encoding=encoding), patch, resample)
    library, fits = files.library(inks, use, saunderson)
    if substrate:
        library = library.on_substrate(files.substrate(substrate, library))
    targets = files.targets(target, lab, library)
    if (plot or measured) and len(targets) != 1:
        raise InputError(f"--plot and --measured need one target, not {len(targets)}; choose with --patch")
    printed = files.measured(measured, library) if measured else None
    if fit and not json:
        recipe_output.print_fit(fits)
    elif not targets:
        print_json({"library": fits})
    used: set[str] = set()
    for name, aim in targets.items():
        found = match(name, library, fits, aim, max_inks, top)
        if batch:
            found = replace(found, batch=batch_of(found.recipes[0], batch))
        if printed is not None:
            with located("--recipe"):
                duct = Duct(library, _recipe(recipe) if recipe else found.recipes[0].inks)
            wanted = aim.lab if aim.spectrum is None else aim.spectrum
            correction = duct.correction(printed, wanted, library.grid)
            found = replace(
                found, correction=correction and correction | {"action": str(correction["action"])}
            )
        if plot:
            recipe_output.draw(plot, found, library, aim.spectrum, printed)
        (print_json if json else recipe_output.print_match)(found)
        recipe_output.warn_of(found)
        used.update(found.recipes[0].inks)
    recipe_output.warn_of_fit({ink: fits[ink] for ink in fits if ink in used})


def _check_usage(
    targets: int, fit: bool, batch: float | None, recipe: str | None, measured: Path | None
) -> None:
    if targets > 1 or not (targets or fit):
        raise InputError("give the colour to match with either --target FILE or --lab L,a,b")
    if batch is not None and not 0 < batch < math.inf:
        raise InputError(f"--batch is {batch:g}; expected a weight above 0")
    if recipe is not None and measured is None:
        raise InputError("--recipe needs --measured, the reading of what that recipe printed")


class _Files:
    """Reads the command's files, and brings their spectra onto the library's wavelengths."""

    def __init__(self, options: ReadOptions, patch: str | None, resample: bool) -> None:
        self.options, self.patch, self.resample = options, patch, resample

    def library(
        self, path: Path, use: list[str] | None, saunderson: str | None
    ) -> tuple["InkLibrary", dict[str, "InkFit"]]:
        from adapters.formats.remedies.ink_library import read_series
        from monitor.advice.recipes.optics import Saunderson

        surface = (
            None if saunderson is None else Saunderson(*_numbers(saunderson, (2, 3), "--saunderson 0.04,0.6"))
        )
        series = read_series(path, self.options)
        for note in series.notes:
            warn(f"{path}: {note}")
        with located(path):
            series = series.only(use) if use else series
            library = series.library(surface)
        return library, library.fit(series.drawdowns)

    def targets(self, path: Path | None, lab: str | None, library: "InkLibrary") -> dict[str, "Target"]:
        from adapters.formats.remedies.swatches import inks_among, read_swatches
        from monitor.advice.recipes.target import Target

        if path is None:
            return (
                {}
                if lab is None
                else {"target": Target.of(_numbers(lab, (3,), "--lab 48.2,61.3,45.5"), library)}
            )
        swatches = read_swatches(path, self.options)
        with located(path):
            return {
                swatch.name: Target.of(
                    self._spectrum(swatch, library) if swatch.grid else swatch.values, library
                )
                for swatch in inks_among(swatches, self.patch)
            }

    def substrate(self, path: Path, library: "InkLibrary") -> "Floats":
        from adapters.formats.remedies.swatches import read_swatches, substrate_among

        swatches = read_swatches(path, self.options)
        with located(path):
            return self._spectrum(substrate_among(swatches), library)

    def measured(self, path: Path, library: "InkLibrary") -> "Floats":
        from adapters.formats.remedies.swatches import inks_among, read_swatches

        swatches = read_swatches(path, self.options)
        with located(path):
            first, *others = inks_among(swatches, self.patch)
            if others:
                raise InputError(
                    f"it has {len(others) + 1} colours; choose one, as in --patch {first.name!r}"
                )
            return self._spectrum(first, library)

    def _spectrum(self, swatch: "Swatch", library: "InkLibrary") -> "Floats":
        from adapters.formats.remedies.swatches import same_grid, span
        from monitor.advice.recipes.library import resample

        if swatch.grid is None:
            raise InputError("a spectrum is needed here, and the file has only Lab or XYZ")
        if not (self.resample or same_grid(swatch.grid, library.grid)):
            raise InputError(
                f"the wavelength grids differ: this is {span(swatch.grid)}, and the ink library is "
                f"{span(library.grid)}. Measure both alike, or add --resample"
            )
        return resample(swatch.values, swatch.grid, library.grid)


def _numbers(text: str, counts: tuple[int, ...], example: str) -> list[float]:
    from adapters.formats.measurements.table import number

    cells = text.replace(",", " ").replace("，", " ").split()
    values = [value for value in map(number, cells) if value is not None]
    if len(values) != len(cells) or len(values) not in counts:
        raise InputError(f"{text!r} is not {' or '.join(map(str, counts))} numbers, as in {example}")
    return values


def _recipe(text: str) -> dict[str, float]:
    parts = [part.rpartition("=") for part in text.split(",")]
    if not all(ink.strip() for ink, _, _ in parts):
        raise InputError(f"{text!r} is not a recipe; expected one such as red=0.2,yellow=0.04")
    return {ink.strip(): _numbers(amount, (1,), "red=0.2")[0] for ink, _, amount in parts}
