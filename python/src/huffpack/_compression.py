"""The compression "huffpack" of fsspec."""

from __future__ import annotations

import io
from typing import IO, Any

from ._file import HuffFile

MAGIC = b"\x89HUF"


class PlainFile(HuffFile):
    """A file of the file system "huff", which is decompressed already."""

    @property
    def size(self) -> int | None:
        """The length of the data. That of a stream is unknown, as finding it would use it up."""
        if not self.readable():
            return self.tell()
        return self._raw.reader.size() if self.seekable() else None


def wrap(file: IO[bytes], mode: str = "rb", level: int = 3, **_: object) -> IO[bytes] | HuffFile:
    # Whoever infers a compression from the name would apply ours a second time.
    if isinstance(file, PlainFile) or _is_in_cache_above_huff(file):
        return file
    opened = HuffFile(file, mode, level)
    # A file system keeps no hold on the file that it hands over, and an upload ends by closing it.
    if hasattr(file, "fs"):
        opened._owned = file
    return opened


def _is_in_cache_above_huff(file: Any) -> bool:  # noqa: ANN401
    # This module is also imported where fsspec is not installed.
    from fsspec.implementations.cached import LocalTempFile

    from . import _layers

    if isinstance(file, LocalTempFile):
        return _layers.is_huff(file.fs)
    # For reading, a cache gives its local copy with no sign of where that came from. A copy that
    # starts as our files do is still decoded, as release 0.3 compressed such files twice.
    return (
        isinstance(file, io.BufferedReader)
        and isinstance(name := getattr(file, "name", None), str)
        and _layers.is_cached_from_huff(name)
        and not file.peek(len(MAGIC)).startswith(MAGIC)
    )
