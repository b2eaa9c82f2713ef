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
    if isinstance(source, str) and is_url(source):
        fs, path = file_system_of(source, threads=threads, base=base)
        file = fs.open(path)
        return file._raw.reader, file.close
    if isinstance(source, PlainFile):
        refuse_second_base(base)
        return source._raw.reader, lambda: None
    if isinstance(source, str | bytes | os.PathLike):
        reader = Reader.of_path(os.fsdecode(source), threads, _base.opened(base))
    else:
        reader = reader_of(source, threads, _base.opened(base))
    return reader, reader.close


def is_url(name: str) -> bool:
    return ("://" in name or name.startswith("huff::")) and not os.path.exists(name)


def file_system_of(url: str, **settings: Any) -> tuple[Any, str]:  # noqa: ANN401
    """The file system "huff" over what `url` names, and the path in it."""
    import fsspec

    from .._layers import is_huff

    url = url if url.startswith(("huff::", "huff://")) else f"huff::{url}"
    fs, path = fsspec.url_to_fs(url, skip_instance_cache=True, **settings)
    if is_huff(fs.target):
        raise ValueError("huff may only be the first link of a checkpoint's URL")
    return fs, path


def refuse_second_base(base: GivenBase) -> None:
    if base is not None:
        raise ValueError("a file of the file system huff has the base that that was given")
