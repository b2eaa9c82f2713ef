"""Importing this registers the compression "huffpack" and the suffix .huf with fsspec."""

from typing import IO

from fsspec.compression import register_compression

from ._file import HuffFile


def _open(file: IO[bytes], mode: str = "rb", level: int = 2, **_: object) -> HuffFile:
    opened = HuffFile(file, mode, level)
    # A file system keeps no hold on the file that it hands over, and an upload ends by closing it.
    if hasattr(file, "fs"):
        opened._owned = file
    return opened


register_compression("huffpack", _open, "huf", force=True)
