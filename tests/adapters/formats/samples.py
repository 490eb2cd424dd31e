"""Small made-up files of each format, for tests to vary and for the fuzzer to start from."""

import io
import json
import zipfile

import numpy as np

BANDS = list(range(400, 701, 20))
SPECTRA = np.round([np.linspace(0.8, 0.9, 16), np.linspace(0.7, 0.03, 16), np.linspace(0.75, 0.3, 16)], 4)
TONES = [{}, {"C": 100}, {"C": 50}]
CMYK = [[0, 0, 0, 0], [100, 0, 0, 0], [50, 0, 0, 0]]
LAB = [[95.0, 1.5, -6.0], [56.12, -34.9, -52.52], [74.5, -16.25, -30.0]]


def message(**changes):
    """A key that is set to ... is left out."""
    usual = {
        "job": "4711",
        "sheet": 7,
        "time": "2026-12-21T08:00:00.200Z",
        "strip": [{"zone": 1, "inks": inks} for inks in TONES],
        "start_nm": 400,
        "step_nm": 20,
        "spectra": SPECTRA.tolist(),
    }
    return json.dumps({key: value for key, value in (usual | changes).items() if value is not ...}).encode()


def table(band="SPECTRAL_NM{}", spectra=SPECTRA):
    fields = ["SAMPLE_ID", "CMYK_C", "CMYK_M", "CMYK_Y", "CMYK_K", *map(band.format, BANDS)]
    return fields, [[row + 1, *CMYK[row], *spectrum] for row, spectrum in enumerate(spectra.tolist())]


def lab_table():
    fields = ["SAMPLE_ID", "CMYK_C", "CMYK_M", "CMYK_Y", "CMYK_K", "LAB_L", "LAB_A", "LAB_B"]
    return fields, [[row + 1, *CMYK[row], *lab] for row, lab in enumerate(LAB)]


def delimited(fields, rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [fields, *rows])


def cgats(fields, rows, header="", delimiter="\t"):
    """With no header, the first row is on line 7."""
    names, _, data = delimited(fields, rows, delimiter).partition("\n")
    return (
        f"CGATS.17\n{header}BEGIN_DATA_FORMAT\n{names}\nEND_DATA_FORMAT\n"
        f"NUMBER_OF_SETS {len(rows)}\nBEGIN_DATA\n{data}END_DATA\n"
    )


def cxf(objects, custom="", illuminant="D50"):
    specifications = "".join(
        f'<ColorSpecification Id="{name}"><TristimulusSpec><Illuminant>{illuminant}</Illuminant>'
        "<Observer>2_Degree</Observer></TristimulusSpec>"
        '<MeasurementSpec><WavelengthRange StartWL="400" Increment="20"/>'
        f"<Device><DeviceIllumination>{lamp}</DeviceIllumination></Device>"
        "</MeasurementSpec></ColorSpecification>\n"
        for name, lamp in (("m0", "M0_Incandescent"), ("m1", "M1_Daylight"))
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<CxF xmlns="http://colorexchangeformat.com/CxF3-core">\n'
        f"<Resources><ObjectCollection>\n{''.join(objects)}</ObjectCollection>\n"
        f"<ColorSpecificationCollection>{specifications}</ColorSpecificationCollection></Resources>\n"
        f"<CustomResources>{custom}</CustomResources></CxF>\n"
    )


def cxf_object(name, colours="", device="", kind="Standard", column=None):
    place = {"Page": 1, "Row": 0, "Column": column} if column is not None else {}
    tags = "".join(f'<Tag Name="{tag}" Value="{value}"/>' for tag, value in place.items())
    return (
        f'<Object ObjectType="{kind}" Name="{name}" Id="{name}"><ColorValues>{colours}</ColorValues>'
        f"<DeviceColorValues>{device}</DeviceColorValues><TagCollection>{tags}</TagCollection></Object>\n"
    )


def cxf_spectrum(values, specification="m1", name=""):
    numbers = " ".join(map(str, values))
    attributes = f'Name="{name}" ColorSpecification="{specification}"'
    return f"<ReflectanceSpectrum {attributes}>{numbers}</ReflectanceSpectrum>"


def cxf_lab(lab):
    return '<ColorCIELab ColorSpecification="m1"><L>{}</L><A>{}</A><B>{}</B></ColorCIELab>'.format(*lab)


def cxf_cmyk(tones):
    inks = "<Cyan>{}</Cyan><Magenta>{}</Magenta><Yellow>{}</Yellow><Black>{}</Black>".format(*tones)
    return f"<ColorCMYK>{inks}</ColorCMYK>"


def mxf():
    """Measured under M0 (2 % darker) and M1, with the targets apart and in another order."""
    targets = [cxf_object(f"Target{n}", device=cxf_cmyk(CMYK[n]), kind="Target", column=n) for n in (2, 0, 1)]
    measured = [
        cxf_object(
            f"{m}_Measurement{n}", cxf_spectrum(spectra[n], m.lower()), kind=f"{m}_Measurement", column=n
        )
        for m, spectra in (("M0", np.round(SPECTRA * 0.98, 6)), ("M1", SPECTRA))
        for n in range(3)
    ]
    return cxf(targets + measured)


def cxf_x4():
    """A ramp on the substrate, and its solid over black."""
    spectra = [*SPECTRA, np.full(16, 0.02)]
    objects = [
        cxf_object(f"t{n}", cxf_spectrum(each, name=f"r{n}"), kind="Tint") for n, each in enumerate(spectra)
    ]
    steps = [
        f'<sic:Measurement TintLevel="{tint}" ObjectRef="t{n}" ReflectanceSpectrumNameRef="r{n}"/>'
        for n, tint in enumerate((0, 100, 50, 100))
    ]
    ramp = (
        "<sic:SpotInkCharacterisation "
        'xmlns:sic="http://colorexchangeformat.com/CxF3-SpotInkCharacterisation" '
        f'SpotInkName="Sea 7712">'
        f'<sic:MeasurementSet Background="Substrate">{"".join(steps[:3])}</sic:MeasurementSet>'
        f'<sic:MeasurementSet Background="Process_Black">{steps[3]}</sic:MeasurementSet>'
        "</sic:SpotInkCharacterisation>"
    )
    return cxf(objects, ramp)


class Percent(float):
    """A cell that a workbook holds as a fraction and shows in percent."""


def xlsx(worksheets, hidden=()):
    """A workbook from lists of rows by name. A worksheet may also be given as the XML of its rows."""

    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{value}</t></is></c>' if value else "<c/>"
        return f'<c s="{int(isinstance(value, Percent))}"><v>{value}</v></c>'

    schemas = "http://schemas.openxmlformats.org"
    main, links = f'xmlns="{schemas}/spreadsheetml/2006/main"', f"{schemas}/officeDocument/2006/relationships"
    package = f'<Relationships xmlns="{schemas}/package/2006/relationships">{{}}</Relationships>'
    parts, listed, linked = {}, "", ""
    for n, (name, rows) in enumerate(worksheets.items(), start=1):
        xml = (
            rows
            if isinstance(rows, str)
            else "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
        )
        parts[f"xl/worksheets/{n}.xml"] = f"<worksheet {main}><sheetData>{xml}</sheetData></worksheet>"
        state = "hidden" if name in hidden else "visible"
        listed += f'<sheet name="{name}" sheetId="{n}" state="{state}" r:id="r{n}"/>'
        linked += f'<Relationship Id="r{n}" Type="{links}/worksheet" Target="worksheets/{n}.xml"/>'
    parts |= {
        "_rels/.rels": package.format(
            f'<Relationship Id="r" Type="{links}/officeDocument" Target="xl/workbook.xml"/>'
        ),
        "xl/workbook.xml": f'<workbook {main} xmlns:r="{links}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": package.format(linked),
        "xl/styles.xml": (
            f'<styleSheet {main}><cellXfs><xf numFmtId="0"/><xf numFmtId="9"/></cellXfs></styleSheet>'
        ),
    }
    return zipped(parts)


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def lab_workbook():
    fields, rows = lab_table()
    return xlsx({"Sheet1": [fields, *rows]})
