"""Where a checkpoint is written to."""

from __future__ import annotations

import contextlib
import os
import secrets
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from .. import _base
from .._base import GivenBase
from .._compression import PlainFile
from .._file import HuffFile
from ._source import file_system_of, is_url, refuse_second_base


@contextlib.contextmanager
def opened(destination: Any, level: int, base: GivenBase) -> Iterator[HuffFile]:  # noqa: ANN401
    """Takes the plain data for a path, a URL or a file object. An object stays open."""
    if isinstance(destination, PlainFile):
        refuse_second_base(base)
        yield destination
        return
    raw: contextlib.AbstractContextManager[IO[bytes]]
    if isinstance(destination, str) and is_url(destination):
        raw = _at_url(destination, base)
    elif isinstance(destination, str | bytes | os.PathLike):
        raw = _at_path(os.fsdecode(destination), base)
    else:
        raw = contextlib.nullcontext(destination)
    with raw as below, HuffFile(below, "wb", level, base=base) as file:
        yield file


@contextlib.contextmanager
def _at_path(path: str, base: GivenBase) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once it is whole."""
    _base.spare(base, path)
    temporary = os.path.join(os.path.dirname(path), f".huff-{secrets.token_hex(4)}")
    with open(temporary, "xb") as raw:
        try:
            with raw:
                with contextlib.suppress(FileNotFoundError):
                    os.chmod(temporary, os.stat(path).st_mode & 0o777)
                yield raw
            os.replace(temporary, path)
        except BaseException:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(temporary)
            raise


@contextlib.contextmanager
def _at_url(url: str, base: GivenBase) -> Iterator[IO[bytes]]:
    # This needs fsspec, which only URLs do.
    from .. import _layers

    fs, path = file_system_of(url)
    name = fs._below(path)
    if (local := _layers.local_path(fs.target, name)) is not None:
        os.makedirs(os.path.dirname(local), exist_ok=True)
        with _at_path(local, base) as raw:
            yield raw
    else:
        # fsspec's files upload what they have when they are closed, even after an error. So the
        # upload starts only when the whole is there.
        with tempfile.TemporaryDirectory() as folder:
            with open(whole := os.path.join(folder, "checkpoint"), "xb") as raw:
                yield raw
            store, stored = _layers.bottom(fs.target, name)
            store.put_file(whole, stored)
    _layers.forget(fs.target, name)
