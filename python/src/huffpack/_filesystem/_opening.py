"""Opens a file of the file system below, by its real name, as its plain data."""

from __future__ import annotations

import contextlib
import errno
import io
import os
from collections.abc import Iterator
from typing import IO, Any

from fsspec.implementations.local import LocalFileSystem
from fsspec.spec import AbstractBufferedFile

from .. import _appending, _base, _layers
from .._compression import PlainFile
from .._file import binary_mode
from .._native import check_options
from ._remote import ReadAhead, Stream, can_seek
from ._view import Info, starts

# ruff: noqa: ANN401

# The caller means these for the plain data, so below they would be wrong.
_ABOUT_THE_DATA = ("size", "cache_type", "cache_options")

_PIECE = 4 << 20


def opened(target: Any, path: str, mode: str, settings: Info, **options: Any) -> PlainFile:
    """`settings` are those of `huffpack.open`, and `options` go to the file system below."""
    mode = binary_mode(mode)
    options = {key: value for key, value in options.items() if key not in _ABOUT_THE_DATA}
    if mode != "rb":
        _check_writing(target, path, mode, settings)
    if isinstance(target, LocalFileSystem):
        return _local(target, path, mode, settings)
    if mode == "rb":
        below = _to_read(target, path, options)
    else:
        _layers.forget(target, path)
        below = target.open(path, mode, **options)
    try:
        file = PlainFile(below, mode, **settings)
    except BaseException:
        below.close()
        raise
    file._owned = below
    return file


def size_of(target: Any, path: str, **options: Any) -> int:
    """The length of the data, which takes no base."""
    with opened(target, path, "rb", {}, **options) as file:
        return file._raw.reader.size()


@contextlib.contextmanager
def whole_or_unfinished(file: PlainFile) -> Iterator[PlainFile]:
    """For a copy of known data. After an error it gets no end mark, so no part passes for all."""
    with file:
        try:
            yield file
        except BaseException:
            if file._writer:
                file._writer.abandon()
            # An upload that is given up leaves the earlier version as it is.
            if isinstance(below := file._owned, AbstractBufferedFile):
                below.discard()
                below.closed = True
            raise


def upload(source: IO[bytes], file: PlainFile, callback: Any) -> None:
    with whole_or_unfinished(file):
        while data := source.read(_PIECE):
            file.write(data)
            callback.relative_update(len(data))


def download(file: PlainFile, path: Any, outfile: Any, callback: Any) -> None:
    """Copy the data into `outfile`, or else to the local `path`."""
    # A source that is not ours, or lacks its base, fails here, before the destination is emptied.
    file.peek()
    callback.set_size(file.size)
    with _whole_or_gone(path) if outfile is None else contextlib.nullcontext(outfile) as out:
        while data := file.read(_PIECE):
            out.write(data)
            callback.relative_update(len(data))


@contextlib.contextmanager
def _whole_or_gone(path: Any) -> Iterator[IO[bytes]]:
    """A cache above us would take a part that is left behind for the whole, from then on."""
    os.makedirs(os.path.dirname(os.path.abspath(path)), exist_ok=True)
    out = open(path, "wb")
    try:
        with out:
            yield out
    except BaseException:
        if os.path.isfile(path) and not os.path.islink(path):
            os.remove(path)
        raise


def _check_writing(target: Any, path: str, mode: str, settings: Info) -> None:
    """Opening empties the file that is there, so all that can be refused is refused first."""
    check_options(
        settings["level"], "auto", settings["threads"], settings["long"], settings["rsyncable"]
    )
    _base.opened(settings["base"], _layers.local_path(target, path))
    # An object store would say so only when the file is closed.
    if mode == "xb" and target.exists(path):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)
    if mode == "ab" and target.isfile(path):
        [start] = starts(target, [path])
        store, name = _layers.bottom(target, path)
        store.invalidate_cache(name)
        if isinstance(start, bytes):
            end = max(store.size(name) - _appending.END_BYTES, 0)
            _appending.check(path, start, lambda: store.cat_file(name, start=end))


def _local(target: Any, path: str, mode: str, settings: Info) -> PlainFile:
    """By its path, a file is read without the GIL, and forked workers can share it."""
    if mode != "rb" and target.auto_mkdir:
        target.makedirs(os.path.dirname(path), exist_ok=True)
    file = PlainFile(path, mode, **settings)
    if mode != "rb":
        # This writes the magic. A writer that is killed then leaves no hidden file in its folder.
        file.flush()
    return file


def _to_read(target: Any, path: str, options: Info) -> Any:
    # We read ahead ourselves. A cache sets this option on its own, and refuses a second one.
    if not _layers.has_cache(target):
        options = options | {"cache_type": "none"}
    file = target.open(path, "rb", **options)
    if isinstance(file, io.BytesIO):
        # "memory" gives one object, with one position, to all who open the file.
        return io.BytesIO(file.getvalue())
    if not isinstance(file, AbstractBufferedFile):
        return file
    if file.size is not None:
        return ReadAhead(file)
    return file if can_seek(file) else Stream(file)
