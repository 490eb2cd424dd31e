import sys
from importlib import import_module

import numba
import numpy as np
import pytest

from monitor.colour.kernel import kernel


def test_a_kernel_works_where_no_cache_can_be_kept():
    namespace = {}
    exec(
        "def within(values): return (values / 0.0 <= 3.0).any()", namespace
    )  # it has no file to be cached by
    within = kernel(namespace["within"])
    assert not within(np.array([np.nan, 0.0, 1.0]))
    assert within(np.array([-1.0]))


SOURCE = "def doubled(values):\n    return values[0] * 2\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Runs a kernel as a new process would, and says whether it came from the cache in `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "doubling.py").write_text(SOURCE)

    def run(value=21.0):
        doubled = kernel(import_module("doubling").doubled)
        result = doubled(np.array([value]))
        assert (result, type(result)) == (2 * value, type(value))
        return bool(doubled.stats.cache_hits)

    yield run
    del sys.modules["doubling"]


def flipped(content):
    """Some way into the machine code, where the file still unpickles."""
    at = content.find(b"\x7fELF") + 70
    return content[:at] + bytes(255 - byte for byte in content[at : at + 8]) + content[at + 8 :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda old: old[: len(old) // 2], lambda old: bytes(len(old)), flipped]
)
def test_a_damaged_cache_file_is_compiled_again_and_mended(start, tmp_path, ending, damage):
    assert (start(), start()) == (False, True)
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert (start(), start()) == (False, True)


def test_a_data_file_of_another_signature_is_not_run(start, tmp_path):
    start(21.0), start(21)
    first, second = sorted(tmp_path.rglob("*.nbc"))
    first.write_bytes(second.read_bytes())
    assert (start(21.0), start(21)) == (False, True)


def test_a_changed_source_is_compiled_again(start, tmp_path):
    start()
    (tmp_path / "doubling.py").write_text(SOURCE + "# changed\n")
    assert not start()


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_cache_file_that_can_be_neither_read_nor_replaced(start, tmp_path, ending):
    start()
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.unlink()
    path.mkdir()  # permissions would not stop root
    assert (start(), start()) == (False, False)
