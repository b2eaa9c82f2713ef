"""Refuses to append where no reader would reach the new data."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import IO, Any

from ._native import HuffError, can_append

MAGIC = b"\x89HUF"

# An end mark fits in this many bytes.
END_BYTES = 32


def check(name: object, start: bytes, read_end: Callable[[], bytes]) -> None:
    """`start` has as many of the file's first bytes as the magic, or all."""
    if not MAGIC.startswith(start):
        raise HuffError(f"cannot append to {name}: it is not a huff file")
    if start and not can_append(read_end()):
        raise HuffError(f"cannot append to {name}: it is unfinished, or padded with zeros")


def check_file(file: Any) -> None:  # noqa: ANN401
    """The same for a path or a file object, as far as its end can be read.

    Only an object may hold other data before ours, since a reader can be given one at any position.
    """
    is_path = isinstance(file, str | bytes)
    name = file if is_path else getattr(file, "name", None)
    if isinstance(name, str | bytes) and os.path.isfile(name) and os.access(name, os.R_OK):
        if not is_path and hasattr(file, "flush"):
            file.flush()
        with open(name, "rb") as stored:
            _check_open(os.fsdecode(name), stored, is_path)
    elif _can(file, "readable") and _can(file, "seekable"):
        _check_open("the file", file, is_path)


def _can(file: object, method: str) -> bool:
    return bool(getattr(file, method, bool)())


def _check_open(name: str, file: IO[bytes], must_be_ours: bool) -> None:
    def read_end() -> bytes:
        file.seek(max(file.seek(0, os.SEEK_END) - END_BYTES, 0))
        return file.read()

    position = file.tell()
    try:
        file.seek(0)
        start = file.read(len(MAGIC))
        if must_be_ours or start == MAGIC:
            check(name, start, read_end)
    finally:
        file.seek(position)
