"""The compression "huffpack" of fsspec."""

from __future__ import annotations

from typing import IO

from ._file import HuffFile


class PlainFile(HuffFile):
    """A file of the file system "huff", which is decompressed already."""

    @property
    def size(self) -> int:
        return self._raw.reader.size() if self.readable() else self.tell()


def wrap(file: IO[bytes], mode: str = "rb", level: int = 2, **_: object) -> HuffFile:
    # Whoever infers a compression from the name would apply ours a second time.
    if isinstance(file, PlainFile):
        return file
    opened = HuffFile(file, mode, level)
    # A file system keeps no hold on the file that it hands over, and an upload ends by closing it.
    if hasattr(file, "fs"):
        opened._owned = file
    return opened
