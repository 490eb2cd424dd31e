"""The tones of a CMYK picture."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, UnidentifiedImageError
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import TiffImageFile

from monitor.arrays import Floats
from monitor.errors import InputError, located

SAMPLED_PIXELS = 100_000  # their mean tone is within about 0.2 of the picture's
_PLAIN = "save it as a CMYK TIFF, flattened and interleaved, without alpha or spot channels"
_SPACES = {"1": "black and white", "L": "grey", "LA": "grey", "I;16": "grey", "I;16B": "grey", "P": "indexed"}


def read_picture(path: Path) -> Floats:
    """(n, 4) in percent, from a TIFF's first page or a JPEG. Of a large picture, a sample."""
    with path.open("rb") as file, located(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Pillow's remarks on odd tags and large sizes
        try:
            with Image.open(file, formats=("TIFF", "JPEG")) as image:
                return _sampled(image)
        except InputError:
            raise
        except UnidentifiedImageError:
            raise InputError(f"this is no TIFF, or of a kind that cannot be read; {_PLAIN}") from None
        except Image.DecompressionBombError:
            raise InputError(
                "the picture has too many pixels; a smaller copy gives the same answer"
            ) from None
        except (OSError, ValueError, SyntaxError, EOFError) as error:
            raise InputError(f"the picture is damaged or cut short ({error})") from None


def _sampled(image: Image.Image) -> Floats:
    if image.mode != "CMYK":
        space = _SPACES.get(image.mode, image.mode)
        raise InputError(f"the picture is {space}, not CMYK; separate it for this press first")
    if isinstance(image, TiffImageFile):
        _check_layout(image)
    width, height = image.size
    places = np.arange(min(width * height, SAMPLED_PIXELS))
    # Pixels are sampled at random, since an even lattice could fall in step with a pattern in the picture.
    if width * height > SAMPLED_PIXELS:
        places = np.random.default_rng(0).integers(width * height, size=SAMPLED_PIXELS)
    plates = [np.asarray(image.getchannel(ink)).ravel()[places] for ink in "CMYK"]
    return np.asarray(np.column_stack(plates) / 255 * 100)


def _check_layout(image: TiffImageFile) -> None:
    tags = image.tag_v2
    if tags.get(Tag.InkSet, 1) != 1:
        raise InputError("the picture is separated into other inks than CMYK")
    is_deep, is_planar = 16 in tags[Tag.BitsPerSample], tags.get(Tag.PlanarConfiguration, 1) == 2
    if is_deep and is_planar and image.info["compression"] == "raw":  # Pillow would read it as 8 bits
        raise InputError(f"16 bits stored channel by channel cannot be read uncompressed; {_PLAIN}")
