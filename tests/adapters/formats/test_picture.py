import numpy as np
import pytest
import tifffile
from PIL import Image

from adapters.formats.remedies.picture import read_picture
from monitor.errors import InputError

PIXELS = np.random.default_rng(0).integers(0, 256, (32, 48, 4), np.uint8)
DEEP = PIXELS.astype(np.uint16) * 257
PICTURE = Image.frombytes("CMYK", (48, 32), PIXELS.tobytes())


def check(path):
    np.testing.assert_allclose(read_picture(path), PIXELS.reshape(-1, 4) / 2.55)


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "tiff_adobe_deflate", "packbits"])
def test_compressed(tmp_path, compression):
    PICTURE.save(tmp_path / "a.tif", compression=compression)
    check(tmp_path / "a.tif")


@pytest.mark.parametrize("pixels", [PIXELS, DEEP], ids=["8", "16"])
@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("layout", ["plain", "planar", "tiled", "big", "spot channel", "transparency"])
def test_other_layouts_are_read_right_or_refused(tmp_path, pixels, byteorder, compression, layout):
    with_fifth = np.dstack([pixels, np.full_like(pixels[..., :1], np.iinfo(pixels.dtype).max)])
    pixels, options = {
        "plain": (pixels, {}),
        "planar": (np.moveaxis(pixels, -1, 0), {"planarconfig": "separate"}),
        "tiled": (pixels, {"tile": (16, 16)}),
        "big": (pixels, {"bigtiff": True}),
        "spot channel": (with_fifth, {"extrasamples": ["unspecified"], "planarconfig": "contig"}),
        "transparency": (with_fifth, {"extrasamples": ["assocalpha"], "planarconfig": "contig"}),
    }[layout]
    path = tmp_path / "a.tif"
    tifffile.imwrite(
        path, pixels, photometric="separated", byteorder=byteorder, compression=compression, **options
    )
    is_deep = pixels.dtype == np.uint16
    refused = {
        "planar": is_deep and not compression,
        "big": byteorder == ">",
        "spot channel": is_deep,
        "transparency": True,
    }
    if refused.get(layout):
        with pytest.raises(InputError, match="save it as a CMYK TIFF, flattened and interleaved"):
            read_picture(path)
    else:
        check(path)


def test_a_large_picture_is_sampled_fairly(tmp_path):
    stripes = np.zeros((1000, 1000, 4), np.uint8)
    stripes[:, ::10] = 255
    Image.frombytes("CMYK", (1000, 1000), stripes.tobytes()).save(tmp_path / "a.tif")
    assert read_picture(tmp_path / "a.tif").mean() == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(("mode", "word"), [("RGB", "RGB"), ("RGBA", "RGB"), ("L", "grey"), ("LAB", "LAB")])
def test_other_colour_spaces_are_named(tmp_path, mode, word):
    Image.new(mode, (4, 4)).save(tmp_path / "a.tif")
    with pytest.raises(InputError, match=f"a.tif: the picture is {word}.*not CMYK"):
        read_picture(tmp_path / "a.tif")


@pytest.mark.parametrize("length", [0, 6, 100, 3000])
def test_a_file_cut_short_is_refused(tmp_path, length):
    PICTURE.save(path := tmp_path / "a.tif")
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(InputError, match=r"a\.tif: "):
        read_picture(path)
