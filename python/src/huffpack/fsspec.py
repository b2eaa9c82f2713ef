"""Importing this registers the compression "huffpack" and the suffix .huf with fsspec."""

from typing import IO

from fsspec.compression import register_compression

from ._file import HuffFile


def _open(file: IO[bytes], mode: str = "rb", level: int = 2, **_: object) -> HuffFile:
    return HuffFile(file, mode, level)


register_compression("huffpack", _open, "huf", force=True)
