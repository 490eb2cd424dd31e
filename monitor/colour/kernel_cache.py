"""numba's cache of compiled kernels, made safe against what a power cut or a bad disk leaves behind.

numba trusts its files: an empty one raises, and garbled machine code crashes or computes nonsense. Here each
file ends with a digest, and one that does not match counts as absent, so that its kernel is compiled again.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

_DIGEST_BYTES = sha256().digest_size


class CheckedCache(FunctionCache):  # type: ignore[misc]
    """Raises RuntimeError if there is no folder that it can write to."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Under names of their own, since plain numba could not read these files.
        name = f"{self._impl.filename_base}.checked"
        self._cache_file = _CheckedFiles(self.cache_path, name, self._impl.locator.get_source_stamp())

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full or read-only disk costs only time at the next start
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """An index (.nbi) names a data file (.nbc) for each key, that is for each signature and processor."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # The index is written first, so it may name a sound file that still holds another kernel.
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def _load_index(self) -> Any:
        return self._read(self._index_path) or {}

    def _save_index(self, overloads: Any) -> None:
        self._write(self._index_path, overloads)

    def _load_data(self, name: str) -> Any:
        return self._read(self._data_path(name))

    def _save_data(self, name: str, data: Any) -> None:
        self._write(self._data_path(name), data)

    def _read(self, path: str) -> Any:
        try:
            with open(path, "rb") as file:  # noqa: PTH123 - numba's paths are strings
                content = file.read()
        except OSError:
            return None
        digest, body = content[-_DIGEST_BYTES:], content[:-_DIGEST_BYTES]
        return pickle.loads(body) if digest == self._digest(body) else None

    def _write(self, path: str, value: Any) -> None:
        body = self._dump(value)
        with self._open_for_write(path) as file:
            file.write(body + self._digest(body))

    def _digest(self, body: bytes) -> bytes:
        """It also covers numba's version and the kernel's source, so that a stale file does not match."""
        return sha256(repr((numba.__version__, self._source_stamp)).encode() + body).digest()
