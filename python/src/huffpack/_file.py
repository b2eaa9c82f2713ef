""".huf files as file objects, in the manner of the gzip module."""

from __future__ import annotations

import builtins
import io
import os
import threading
from typing import IO, TYPE_CHECKING, Any, Literal, overload

from ._native import Reader, Writer

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath, WriteableBuffer

_PIECE = 1 << 20


class _Data(io.RawIOBase):
    """A position in a reader's data."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._reader.seekable

    def readinto(self, out: WriteableBuffer, /) -> int:
        count = self._reader.read_at(self._position, out)
        self._position += count
        return count

    def readall(self) -> bytes:
        # In pieces, since a damaged file's headers can claim any size.
        whole = io.BytesIO()
        piece = memoryview(bytearray(_PIECE))
        while count := self.readinto(piece):
            whole.write(piece[:count])
        return whole.getvalue()

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            offset += self._reader.size()
        if offset < 0:
            raise ValueError(f"negative seek position {offset}")
        self._position = offset
        return offset

    def close(self) -> None:
        self._reader.close()
        super().close()


class HuffFile(io.BufferedIOBase):
    """The data of a .huf file, to read or to write in binary. `open` makes one.

    It has no `fileno`, so that nobody reads past it and gets the compressed bytes.
    """

    _reader: io.BufferedReader | None = None
    _writer: Writer | None = None

    def __init__(
        self,
        file: StrOrBytesPath | IO[bytes],
        mode: str = "rb",
        level: int = 2,
        *,
        model: str = "auto",
        threads: int = 1,
    ) -> None:
        if mode not in ("r", "rb", "w", "wb", "a", "ab", "x", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = mode[0] + "b"
        is_path = isinstance(file, str | bytes | os.PathLike)
        if not is_path and not hasattr(file, "read" if self.mode == "rb" else "write"):
            raise TypeError("file must be a path or a binary file object")
        source: Any = file
        self.name = os.fspath(source) if is_path else getattr(file, "name", "")
        if self.mode == "rb":
            if is_path:
                reader = Reader.of_path(os.fsdecode(source), threads)
            else:
                seekable = hasattr(source, "seekable") and source.seekable()
                reader = Reader.of_file(source, seekable, threads)
            self._reader = io.BufferedReader(_Data(reader), 64 << 10)
        else:
            # A wrong option must not cost the file that is there.
            writer = Writer(level, model)
            self._file: IO[bytes] = builtins.open(source, self.mode) if is_path else source
            self._owns_file = is_path
            self._written = 0
            self._has_failed = False
            self._lock = threading.RLock()
            self._writer = writer

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader:
        self._check_open()
        if self._reader is None:
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def readable(self) -> bool:
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self.readable() and self._reading().seekable()

    def read(self, size: int | None = -1, /) -> bytes:
        return self._reading().read(size if size is not None and size >= 0 else -1)

    def read1(self, size: int = -1, /) -> bytes:
        return self._reading().read1(size)

    def readinto(self, out: WriteableBuffer, /) -> int:
        return self._reading().readinto(out)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._reading().readline(size)

    def peek(self, size: int = 0, /) -> bytes:
        """Return some of the next bytes, and do not move."""
        return self._reading().peek(size)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        """Move within the data. The next read costs about one block, wherever that is."""
        return self._reading().seek(offset, whence)

    def tell(self) -> int:
        return self._written if self.writable() else self._reading().tell()

    def write(self, data: ReadableBuffer, /) -> int:
        if not self.writable() or self._writer is None:
            raise io.UnsupportedOperation("the file is not open for writing")
        done = 0
        with self._lock:
            while True:
                packed, count = self._writer.write(data, done)
                self._send(packed)
                done += count
                self._written += count
                if count < _PIECE:
                    return done

    def _send(self, packed: bytes) -> None:
        # With bytes missing in the middle, the file must never get its end mark.
        if self._has_failed:
            raise OSError("an earlier write has failed, and the file is incomplete")
        self._has_failed = True
        while packed:
            count: int | None = self._file.write(packed)
            if count is None and isinstance(self._file, io.RawIOBase):
                raise BlockingIOError("the file cannot take more data now")
            packed = b"" if count is None else packed[count:]
        self._has_failed = False

    def flush(self) -> None:
        """End the current block, so that a reader gets everything so far."""
        self._check_open()
        if self._writer is not None:
            with self._lock:
                self._send(self._writer.flush())
                getattr(self._file, "flush", lambda: None)()

    def close(self) -> None:
        """Finish the file. A file object that was passed in stays open."""
        writer, self._writer = self._writer, None
        try:
            if self._reader is not None:
                self._reader.close()
            elif writer is not None:
                with self._lock:
                    try:
                        if not self._has_failed:
                            self._send(writer.finish())
                    finally:
                        if self._owns_file:
                            self._file.close()
        finally:
            super().close()


@overload
def open(
    file: StrOrBytesPath | IO[bytes],
    mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = "rb",
    level: int = 2,
    *,
    model: str = "auto",
    threads: int = 1,
) -> HuffFile: ...
@overload
def open(
    file: StrOrBytesPath | IO[bytes],
    mode: Literal["rt", "wt", "at", "xt"],
    level: int = 2,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    model: str = "auto",
    threads: int = 1,
) -> io.TextIOWrapper: ...
def open(
    file: StrOrBytesPath | IO[bytes],
    mode: str = "rb",
    level: int = 2,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    model: str = "auto",
    threads: int = 1,
) -> HuffFile | io.TextIOWrapper:
    """Open a .huf file, given a path or a binary file object, as `gzip.open` does.

    The mode is "r", "w", "a" or "x", with "b" (the default) or "t". `level` and `model` are those
    of `compress`. `threads` serve large reads, and 0 means one for each core.
    """
    if not mode.endswith("t"):
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are for text mode only")
        return HuffFile(file, mode, level, model=model, threads=threads)
    if len(mode) != 2:
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding)
    # A wrong option must not cost the file that is there.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary: Any = HuffFile(file, mode[0], level, model=model, threads=threads)
    return io.TextIOWrapper(binary, encoding, errors, newline)
