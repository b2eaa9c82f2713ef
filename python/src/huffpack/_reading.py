"""The layer below `io.BufferedReader`: a position in the data of a .huf file."""

from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING, Any

from ._native import Base, Reader

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# `readall` grows by pieces, since a damaged file's headers can claim any size.
_FIRST_PIECE = 64 << 10
_LONGEST_PIECE = 16 << 20
_FARTHEST = 2**63 - 1


def reader_of(file: Any, threads: int, base: Base | None, long: bool | int | None = None) -> Reader:  # noqa: ANN401
    """A reader of any object that has `read`."""
    try:
        can_seek = bool(file.seekable()) and file.tell() >= 0
    except (AttributeError, NotImplementedError, OSError):
        # A member of a streamed tar archive has the method, but what it asks in turn has not.
        can_seek = False
    return Reader.of_file(file, can_seek, threads, base, long)


class RawReader(io.RawIOBase):
    """A buffer drops what it has gathered for a call when a read below it raises.

    So a read here never does. It keeps the exception in `failure`, and says that no data is ready.
    The buffer then returns what it has, which `raise_failure` takes back.
    """

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.failure: BaseException | None = None
        self._position = 0
        # The data at the position, if a stream has gone past that.
        self._given_back = memoryview(b"")

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        # A stream can at least go forwards.
        return True

    def readinto(self, out: WriteableBuffer, /) -> int | None:
        if self.failure is not None:
            return None
        try:
            if self._given_back:
                view = memoryview(out)
                count = min(len(view), len(self._given_back))
                view[:count], self._given_back = self._given_back[:count], self._given_back[count:]
            else:
                count = self.reader.read_at(self._position, out)
        except BaseException as failure:
            self.failure = failure
            return None
        self._position += count
        return count

    def readall(self) -> bytes:
        whole, piece = io.BytesIO(), memoryview(bytearray(_FIRST_PIECE))
        while count := self.readinto(piece):
            whole.write(piece[:count])
            if count == len(piece) < _LONGEST_PIECE:
                piece = memoryview(bytearray(4 * count))
        return whole.getvalue()

    def raise_failure(
        self, buffer: io.BufferedReader, gathered: bytes, may_be_short: bool = False
    ) -> None:
        """Raise what stopped a read of `buffer`, and keep what that had `gathered` for the next.

        If it `may_be_short`, and more is merely not ready, the read stands.
        """
        failure, self.failure = self.failure, None
        stands = failure is None or may_be_short and isinstance(failure, BlockingIOError)
        if gathered and not stands:
            self._position -= len(gathered)
            if not self.reader.seekable:
                self._given_back = memoryview(gathered + self._given_back)
        # This renews the buffer's note of the position.
        buffer.tell()
        if failure is not None and not stands:
            raise failure

    def finish_line(self, buffer: io.BufferedReader, line: bytes) -> bytes:
        """Give a loop a `line` that has no end, unless it is empty or a failure cut it short."""
        if self.failure is not None:
            self.raise_failure(buffer, line)
        if not line:
            raise StopIteration
        return line

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        """Move no farther than to either end of the data, as gzip does."""
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            if offset < 0:
                self._check_can_seek()
            offset += self.reader.size()
        elif whence != os.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        ahead = min(max(offset, 0), _FARTHEST) - self._position
        if ahead < 0:
            self._check_can_seek()
        if offset > 0 and not 0 <= ahead <= len(self._given_back):
            ahead = self.reader.reach(self._position + ahead) - self._position
        self._given_back = self._given_back[max(ahead, 0) :]
        self._position += ahead
        return self._position

    def _check_can_seek(self) -> None:
        if not self.reader.seekable:
            raise io.UnsupportedOperation("the underlying file cannot seek backwards")

    def close(self) -> None:
        self.reader.close()
        super().close()
