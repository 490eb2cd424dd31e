import io
import struct
from datetime import UTC, datetime

import numpy as np
import pytest
from PIL import ImageCms

from adapters.formats.remedies.icc import device_link
from tests.lcms import apply_link, reads_tag

AXES = np.array([[0, 13, 100]] * 3 + [[0, 90, 100]], dtype=float)
# Each ink takes the next one's tone, which shows up any slip in the order of axes or channels.
TABLE = np.roll(np.stack(np.meshgrid(*AXES, indexing="ij"), axis=-1), 1, axis=-1)


def link(name="A link"):
    return device_link(AXES, TABLE, name=name, press=name, created=datetime(2026, 3, 4, 5, 6, 7, tzinfo=UTC))


def test_the_header_and_tags_lie_where_the_specification_puts_them():
    profile = link()
    assert int.from_bytes(profile[:4]) == len(profile)
    assert profile[8:24] == b"\x02\x40\0\0linkCMYKCMYK"
    assert struct.unpack(">6H4s", profile[24:40]) == (2026, 3, 4, 5, 6, 7, b"acsp")
    assert np.frombuffer(profile[68:80], ">i4") / 65536 == pytest.approx([0.9642, 1, 0.8249], abs=1e-4)
    assert not any(profile[84:128])
    tags = list(struct.iter_unpack(">4sII", profile[132 : 132 + 12 * int.from_bytes(profile[128:132])]))
    types = {signature: profile[offset : offset + 4] for signature, offset, _ in tags}
    assert types == {b"desc": b"desc", b"cprt": b"text", b"A2B0": b"mft2", b"pseq": b"pseq"}
    assert all(offset % 4 == 0 and offset + size <= len(profile) for _, offset, size in tags)


@pytest.mark.parametrize("name", ["a", "ab", "abc", "abcd", "海德堡 XL106", "bad\udcff\0name"])
def test_little_cms_reads_every_tag(name):
    assert all(reads_tag(link(name), tag) for tag in (b"desc", b"cprt", b"A2B0", b"pseq"))


def test_little_cms_shows_its_name():
    assert ImageCms.ImageCmsProfile(io.BytesIO(link())).profile.profile_description == "A link"


def test_little_cms_applies_the_table_on_its_uneven_axes():
    tones = np.random.default_rng(0).uniform(0, 100, (500, 4))
    np.testing.assert_allclose(apply_link(link(), tones, np.float64), np.roll(tones, 1, axis=1), atol=0.05)
