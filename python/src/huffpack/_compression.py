"""The compression "huffpack" of fsspec."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from ._appending import MAGIC
from ._file import HuffFile


class _NoBlocks(NotImplementedError, AttributeError):
    """To `hasattr`, the attribute is just absent."""


class _OpenedByFsspec(HuffFile):
    """Like fsspec's own files, it pickles as the way to open it again, so Dask can send it."""

    _reopen: Callable[[], HuffFile] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        if not self.readable() or self._reopen is None:
            raise RuntimeError("only a file that fsspec has opened for reading can be pickled")
        return _reopened, (self._reopen, self.tell())


def _reopened(reopen: Callable[[], HuffFile], position: int) -> HuffFile:
    file = reopen()
    file.seek(position)
    return file


class PlainFile(_OpenedByFsspec):
    """A file of the file system "huff", which is decompressed already."""

    @property
    def blocksize(self) -> int:
        """Only "blockcache" asks for this. It would keep no block of a file that is not its own."""
        raise _NoBlocks(
            "blockcache cannot lie above huff: put it below, as in huff::blockcache::URL,"
            " or use filecache or simplecache"
        )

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
    opened = _OpenedByFsspec(file, mode, level)
    # A file system keeps no hold on the file that it hands over, and an upload ends by closing it.
    if hasattr(file, "fs"):
        opened._owned, opened._reopen = file, partial(_wrap_from_start, file)
    return opened


def _wrap_from_start(file: IO[bytes]) -> Any:  # noqa: ANN401
    file.seek(0)
    return wrap(file)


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
