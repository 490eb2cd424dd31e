"""A sheet's colours, whatever it was read in."""

from monitor.arrays import Floats
from monitor.colour import spectra_to_lab, xyz_to_lab
from monitor.judging.sheet import Sheet


def lab_of(sheet: Sheet) -> Floats:
    if sheet.grid:
        return spectra_to_lab(sheet.values, sheet.grid.start_nm, sheet.grid.step_nm)
    return xyz_to_lab(sheet.values) if sheet.space == "xyz" else sheet.values
