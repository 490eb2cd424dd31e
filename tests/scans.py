"""Simulated scans as a scanning table saves them: spectra, and no word of what is printed."""

from adapters.simulator.inks import table_2_inks
from adapters.simulator.press import SimulatedPress


def spot_press(lab, **options):
    return SimulatedPress(table_2_inks().with_spots({"spot": lab}), noise=0.3, **options)


def toneless_csv(sheet, step=1):
    rows = [
        [f"nm{nm:g}" for nm in sheet.grid.wavelengths],
        *([f"{v:.4f}" for v in row] for row in sheet.values[::step]),
    ]
    return "".join(",".join(row) + "\n" for row in rows).encode()
