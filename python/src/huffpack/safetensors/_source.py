"""Where a checkpoint is read from."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from .. import _base
from .._base import GivenBase
from .._compression import PlainFile
from .._native import Reader
from .._reading import reader_of


def opened(source: Any, threads: int, base: GivenBase) -> tuple[Reader, Callable[[], None]]:  # noqa: ANN401
    """The data at a path, at a URL or in a file object, and what closes it."""
    if isinstance(source, str) and _is_url(source):
        import fsspec

        url = source if source.startswith(("huff::", "huff://")) else f"huff::{source}"
        fs, path = fsspec.url_to_fs(url, threads=threads, base=base, skip_instance_cache=True)
        file = fs.open(path)
        return file._raw.reader, file.close
    if isinstance(source, PlainFile):
        if base is not None:
            raise ValueError("a file of the file system huff has the base that that was given")
        return source._raw.reader, lambda: None
    if isinstance(source, str | bytes | os.PathLike):
        reader = Reader.of_path(os.fsdecode(source), threads, _base.opened(base))
    else:
        reader = reader_of(source, threads, _base.opened(base))
    return reader, reader.close


def _is_url(name: str) -> bool:
    return ("://" in name or name.startswith("huff::")) and not os.path.exists(name)
