"""Little CMS, the real library, applying a CMYK device link and reading CGATS."""

import ctypes
from ctypes import POINTER, byref, c_char_p, c_int, c_uint32, c_void_p
from ctypes.util import find_library

import numpy as np

from tests.support import lacking

# From lcms2.h: colour space 6 (CMYK), four channels, and the bytes of each.
_CMYK = 6 << 16 | 4 << 3
FORMATS = {np.uint8: _CMYK | 1, np.uint16: _CMYK | 2, np.float64: _CMYK | 1 << 22}
_SIGNATURES = {
    "cmsOpenProfileFromMem": (c_void_p, [c_char_p, c_uint32]),
    "cmsCreateTransform": (c_void_p, [c_void_p, c_uint32, c_void_p, c_uint32, c_uint32, c_uint32]),
    "cmsDoTransform": (None, [c_void_p, c_void_p, c_void_p, c_uint32]),
    "cmsReadTag": (c_void_p, [c_void_p, c_uint32]),
    "cmsDeleteTransform": (None, [c_void_p]),
    "cmsIT8LoadFromMem": (c_void_p, [c_void_p, c_char_p, c_uint32]),
    "cmsIT8TableCount": (c_uint32, [c_void_p]),
    "cmsIT8SetTable": (c_int, [c_void_p, c_uint32]),
    "cmsIT8EnumProperties": (c_uint32, [c_void_p, c_void_p]),
    "cmsIT8GetProperty": (c_char_p, [c_void_p, c_char_p]),
    "cmsIT8EnumDataFormat": (c_int, [c_void_p, c_void_p]),
    "cmsIT8GetDataRowCol": (c_char_p, [c_void_p, c_int, c_int]),
    "cmsIT8Free": (None, [c_void_p]),
    "cmsCloseProfile": (c_uint32, [c_void_p]),
}


def _library():
    lcms = ctypes.CDLL(find_library("lcms2") or lacking("Little CMS"))
    for name, (result, arguments) in _SIGNATURES.items():
        getattr(lcms, name).restype, getattr(lcms, name).argtypes = result, arguments
    return lcms


def reads_tag(profile, signature):
    lcms = _library()
    handle = lcms.cmsOpenProfileFromMem(profile, len(profile))
    assert handle, "Little CMS refused the profile"
    found = lcms.cmsReadTag(handle, int.from_bytes(signature))
    lcms.cmsCloseProfile(handle)
    return bool(found)


def apply_link(profile, tones, depth=np.uint16):
    """Percent in and out. At 8 and 16 bits Little CMS first resamples the table, as it does in a RIP."""
    lcms = _library()
    handle = lcms.cmsOpenProfileFromMem(profile, len(profile))
    assert handle, "Little CMS refused the profile"
    transform = lcms.cmsCreateTransform(handle, FORMATS[depth], None, FORMATS[depth], 0, 0)
    assert transform, "Little CMS made no transform of the link"
    scale = 1.0 if depth is np.float64 else np.iinfo(depth).max / 100
    scaled = np.asarray(tones, float) * scale
    source = np.ascontiguousarray(scaled if depth is np.float64 else np.rint(scaled), dtype=depth)
    result = np.empty_like(source)
    lcms.cmsDoTransform(transform, source.ctypes.data, result.ctypes.data, len(source))
    lcms.cmsDeleteTransform(transform)
    lcms.cmsCloseProfile(handle)
    return result / scale


def cgats_tables(data):
    """The keywords and the rows of each table, as Little CMS reads them."""
    lcms = _library()
    handle = lcms.cmsIT8LoadFromMem(None, data, len(data))
    assert handle, "Little CMS refused the file"
    tables = []
    for table in range(lcms.cmsIT8TableCount(handle)):
        lcms.cmsIT8SetTable(handle, table)
        names = POINTER(c_char_p)()
        count = lcms.cmsIT8EnumProperties(handle, byref(names))
        keys = names[:count]
        keywords = {key.decode(): (lcms.cmsIT8GetProperty(handle, key) or b"").decode() for key in keys}
        count = lcms.cmsIT8EnumDataFormat(handle, byref(names))
        fields = [name.decode() for name in names[:count]]
        rows = [
            {
                field: (lcms.cmsIT8GetDataRowCol(handle, row, column) or b"").decode()
                for column, field in enumerate(fields)
            }
            for row in range(int(keywords["NUMBER_OF_SETS"]))
        ]
        tables.append((keywords, rows))
    lcms.cmsIT8Free(handle)
    return tables
