"""Reads a remote file in few requests, and little of it in vain."""

from __future__ import annotations

import io
import os
from typing import IO

# A request brings this share more than has been read in a row, up to a length at which latency is
# lost in the transfer.
_SHARE = 4
_LONGEST = 16 << 20


class ReadAhead(io.RawIOBase):
    """fsspec's own read-ahead is megabytes from the first byte on, which a seek then wastes."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._held = memoryview(b"")
        self._position = self._in_a_row = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._file.seekable()

    def read(self, size: int = -1, /) -> bytes:
        if size < 0:
            return self.readall()
        if not self._held:
            self._file.seek(self._position)
            ahead = min(self._in_a_row // _SHARE, _LONGEST)
            self._held = memoryview(self._file.read(size + ahead))
        data = bytes(self._held[:size])
        self.seek(len(data), os.SEEK_CUR)
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        if whence == os.SEEK_END:
            offset = self._file.seek(offset, whence)
        elif whence == os.SEEK_CUR:
            offset += self._position
        ahead, self._position = offset - self._position, offset
        if 0 <= ahead <= len(self._held):
            self._held, self._in_a_row = self._held[ahead:], self._in_a_row + ahead
        else:
            self._held, self._in_a_row = memoryview(b""), 0
        return offset

    def close(self) -> None:
        self._file.close()
        super().close()


def can_seek(file: IO[bytes]) -> bool:
    """fsspec's files all say that they can, even an answer that streams in over HTTP."""
    try:
        file.seek(1)
    except (OSError, ValueError):
        return False
    file.seek(0)
    return True


class Stream:
    """A file that cannot seek, without its claim that it can."""

    def __init__(self, file: IO[bytes]) -> None:
        self.read, self.close = file.read, file.close
