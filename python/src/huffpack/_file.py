""".huf files as file objects, in the manner of the gzip module."""

from __future__ import annotations

import builtins
import io
import operator
import os
from functools import partial
from typing import IO, TYPE_CHECKING, Any, Literal, NoReturn, overload

from . import _appending, _base, _mapping
from ._base import GivenBase
from ._native import Reader, Writer, check_options, next_line
from ._reading import RawReader, reader_of
from ._spellings import also_spelled

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath, WriteableBuffer

_BUFFER = 64 << 10


def binary_mode(mode: str) -> str:
    """The full spelling of a mode that `HuffFile` takes."""
    if mode not in ("r", "rb", "w", "wb", "a", "ab", "x", "xb"):
        raise ValueError(f"invalid mode: {mode!r}")
    return mode[0] + "b"


def _refuse(purpose: str, is_closed: bool = False) -> NoReturn:
    if is_closed:
        raise ValueError("I/O operation on closed file")
    raise io.UnsupportedOperation(f"the file is not open for {purpose}")


class HuffFile(io.BufferedIOBase):
    """The data of a .huf file, to read or to write in binary. `open` makes one.

    It has no `fileno`, so that nobody reads past it and gets the compressed bytes.
    """

    # Each file has its own `__next__`, so that a loop over its lines runs no Python code of ours.
    __slots__ = ("__next__",)
    # One of these two is there while the file is open.
    _buffer: io.BufferedReader | None = None
    _writer: Writer | None = None
    # The file below, if closing it falls to us.
    _owned: IO[bytes] | None = None
    _can_seek = True
    _is_under_text = False

    def __init__(
        self,
        file: StrOrBytesPath | IO[bytes],
        mode: str = "rb",
        level: int = 3,
        *,
        model: str = "auto",
        threads: int = 1,
        base: GivenBase = None,
        long: bool | int | None = None,
        rsyncable: bool = False,
    ) -> None:
        self.mode = binary_mode(mode)
        is_path = isinstance(file, (str, bytes)) or hasattr(file, "__fspath__")
        if not is_path and not hasattr(file, "read" if self.readable() else "write"):
            raise TypeError("file must be a path or a binary file object")
        source: Any = file
        name = os.fspath(source) if is_path else getattr(file, "name", "")
        self.name = name if isinstance(name, str | bytes) else ""
        if self.writable():
            self.__next__ = partial(_refuse, "reading")  # type: ignore[method-assign]
            # A wrong option must not cost the file that is there.
            check_options(level, model, threads, long, rsyncable)
            against = _base.opened(base, name if is_path else file)
            if self.mode == "ab":
                _appending.check_file(name if is_path else file)
            if is_path:
                source = self._owned = builtins.open(name, self.mode, buffering=0)
            self._writer = Writer(source, level, model, against, long, rsyncable)
            return
        against = _base.opened(base)
        self._base_extents = [] if base is None else _mapping.of(base)
        if is_path and os.path.isfile(name):
            reader = Reader.of_path(os.fsdecode(name), threads, against)
        else:
            if is_path:
                # Ctrl-C ends the wait for a FIFO or a terminal only in Python's own calls.
                source = self._owned = builtins.open(name, "rb", buffering=0)
            reader = reader_of(source, threads, against, long)
        self._can_seek = reader.seekable
        self._raw = RawReader(reader)
        self._buffer = io.BufferedReader(self._raw, _BUFFER)
        lines = partial(next_line, self._buffer, self._raw.finish_line)
        self.__next__ = lines  # type: ignore[method-assign]

    def _reading(self) -> io.BufferedReader:
        if self._buffer is None:
            _refuse("reading", self.closed)
        return self._buffer

    def readable(self) -> bool:
        return self.mode == "rb"

    def writable(self) -> bool:
        return not self.readable()

    def seekable(self) -> bool:
        return self._can_seek

    def read(self, size: int | None = -1, /) -> bytes:
        buffer = self._reading()
        data = buffer.read(size if size is None or size >= 0 else -1) or b""
        if self._raw.failure is not None:
            self._raw.raise_failure(buffer, data, may_be_short=bool(data))
        return data

    def read1(self, size: int = -1, /) -> bytes:
        buffer = self._reading()
        data = buffer.read1(size)
        if self._raw.failure is not None:
            # A text file would drop the start of its line.
            self._raw.raise_failure(buffer, data, may_be_short=self._is_under_text)
        return data

    def readinto(self, out: WriteableBuffer, /) -> int:
        buffer = self._reading()
        _mapping.refuse_out(out, self._base_extents, "the base")
        count = buffer.readinto(out) or 0
        if self._raw.failure is not None:
            gathered = bytes(memoryview(out).cast("B")[:count])
            self._raw.raise_failure(buffer, gathered, may_be_short=count > 0)
        return count

    def readinto1(self, out: WriteableBuffer, /) -> int:
        self._reading()
        _mapping.refuse_out(out, self._base_extents, "the base")
        return super().readinto1(out)

    def readline(self, size: int | None = -1, /) -> bytes:
        buffer = self._reading()
        line = buffer.readline(size)
        if self._raw.failure is not None:
            self._raw.raise_failure(buffer, line)
        return line

    def readlines(self, hint: int | None = -1, /) -> list[bytes]:
        buffer = self._reading()
        lines: list[bytes] = buffer.readlines(-1 if hint is None else hint)
        if self._raw.failure is not None:
            self._raw.raise_failure(buffer, b"".join(lines))
        return lines

    def peek(self, size: int = 0, /) -> bytes:
        """Return some of the next bytes, and do not move."""
        buffer = self._reading()
        data = buffer.peek(size)
        if self._raw.failure is not None:
            self._raw.raise_failure(buffer, b"")
        return data

    def rewind(self) -> None:
        """Go back to the start of the data."""
        self._reading().seek(0)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        """Move within the data, which costs about one block. A writer moves on by writing zeros."""
        if self._writer is None:
            return self._reading().seek(offset, whence)
        if whence not in (os.SEEK_SET, os.SEEK_CUR):
            raise ValueError("a writer cannot seek from the end")
        count = operator.index(offset) - (self.tell() if whence == os.SEEK_SET else 0)
        # zipfile asks for the present position, to learn whether it may go back later.
        if count < 0 or count == 0 and whence == os.SEEK_SET:
            raise io.UnsupportedOperation("a writer can only seek forwards")
        for done in range(0, count, _BUFFER):
            self.write(bytes(min(_BUFFER, count - done)))
        return self.tell()

    def tell(self) -> int:
        return self._writer.tell() if self._writer else self._reading().tell()

    def write(self, data: ReadableBuffer, /) -> int:
        # Another thread may close the file between two looks at the attribute.
        if (writer := self._writer) is None:
            _refuse("writing", self.closed)
        return writer.write(data)

    def flush(self) -> None:
        """End the current block, so that a reader gets everything so far."""
        if self._writer:
            self._writer.flush()
        else:
            super().flush()

    def close(self) -> None:
        """Finish the file. A file object that was passed in stays open."""
        try:
            if layer := self._writer or self._buffer:
                layer.close()
        finally:
            owned, self._owned, self._writer, self._buffer = self._owned, None, None, None
            self.__next__ = partial(_refuse, "reading", True)  # type: ignore[method-assign]
            super().close()
            if owned is not None:
                owned.close()

    def _as_text(self, *options: Any) -> io.TextIOWrapper:  # noqa: ANN401
        # A text file asks once whether it can seek, and has no `tell` if not.
        can_seek, self._can_seek = self._can_seek, True
        binary: Any = self
        text = io.TextIOWrapper(binary, *options)
        self._can_seek, self._is_under_text = can_seek, True
        if self._writer:
            # It drops the lines that it is passing on if a signal's handler raises on their way.
            binary.write = self._writer.write
        return text


@overload
def open(
    file: StrOrBytesPath | IO[bytes],
    mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = "rb",
    level: int = 3,
    *,
    model: str = "auto",
    threads: int = 1,
    base: GivenBase = None,
    long: bool | int | None = None,
    rsyncable: bool = False,
) -> HuffFile: ...
@overload
def open(
    file: StrOrBytesPath | IO[bytes],
    mode: Literal["rt", "wt", "at", "xt"],
    level: int = 3,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    model: str = "auto",
    threads: int = 1,
    base: GivenBase = None,
    long: bool | int | None = None,
    rsyncable: bool = False,
) -> io.TextIOWrapper: ...
@also_spelled(filename="file", compresslevel="level")
def open(
    file: StrOrBytesPath | IO[bytes],
    mode: str = "rb",
    level: int = 3,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    model: str = "auto",
    threads: int = 1,
    base: GivenBase = None,
    long: bool | int | None = None,
    rsyncable: bool = False,
) -> HuffFile | io.TextIOWrapper:
    """Open a .huf file, given a path or a binary file object, as `gzip.open` does.

    The mode is "r", "w", "a" or "x", with "b" (the default) or "t". `level`, `model`, `base`,
    `long` and `rsyncable` are those of `compress`. `threads` serve large reads, and 0 means one for
    each core. To read a window of over 128 MiB from a file that cannot seek, allow it with `long`.
    """
    options: dict[str, Any] = dict(
        model=model, threads=threads, base=base, long=long, rsyncable=rsyncable
    )
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are for text mode only")
        return HuffFile(file, mode, level, **options)
    if len(mode) != 2:
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding, 3)
    # A wrong option must not cost the file that is there.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary = HuffFile(file, mode.replace("t", ""), level, **options)
    return binary._as_text(encoding, errors, newline)
