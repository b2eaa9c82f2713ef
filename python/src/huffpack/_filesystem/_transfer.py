"""Which file goes where in `get`, `put`, `cp` and `mv`, and whether that would lose one.

All pairs of a source and a destination are checked before the first is acted on. All names here
are the real ones.
"""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
from collections.abc import Hashable
from typing import Any

from fsspec.implementations.local import LocalFileSystem

from .. import _base, _layers, _mapping
from .._base import GivenBase
from .._native import HuffError
from ._view import Info, Kind, View, is_folder, kinds

# ruff: noqa: ANN401

Pairs = list[tuple[str, str]]
Paths = str | list[str]


class Rehearsal(View):
    """Runs fsspec's own rules for slashes, wildcards and lists, and notes what they would copy."""

    def __init__(self, target: Any) -> None:
        super().__init__(target)
        self.pairs: Pairs = []
        # If these are set, they are what any source stands for.
        self.sources: list[str] = []

    def expand_path(self, *arguments: Any, **options: Any) -> list[str]:
        return self.sources or list(super().expand_path(*arguments, **options))

    def cp_file(self, source: str, destination: str, **_: Any) -> None:
        self.pairs.append((source, destination))

    get_file = put_file = cp_file


def listed(paths: Paths) -> list[str]:
    return paths if isinstance(paths, list) else [paths]


def check_lengths(sources: list[str], to: list[str]) -> None:
    if len(sources) != len(to):
        raise ValueError(f"there are {len(sources)} sources, but {len(to)} destinations")


def pairs_of(
    target: Any, method: str, sources: Paths, to: Paths, recursive: bool, maxdepth: int | None
) -> Pairs:
    """What "get", "put" or "copy" would do."""
    if isinstance(sources, list) and isinstance(to, list):
        check_lengths(sources, to)
    rehearsal = Rehearsal(target)
    getattr(rehearsal, method)(sources, to, recursive=recursive, maxdepth=maxdepth)
    return rehearsal.pairs


def check_get(target: Any, pairs: Pairs, base: GivenBase) -> None:
    spare_sources(target, LocalFileSystem(), pairs, base)


def check_put(target: Any, pairs: Pairs, named: Paths, base: GivenBase) -> None:
    spare_sources(LocalFileSystem(), target, pairs, base)
    _spare_hidden(target, [destination for _, destination in pairs], named)


def check_copy(target: Any, pairs: Pairs, named: Paths, base: GivenBase, folders: set[str]) -> None:
    """`folders` are those among the sources."""
    spare_sources(target, target, pairs, base)
    files = _existing(target, [source for source, _ in pairs if source not in folders])
    for name, kind in kinds(target, files).items():
        if kind is Kind.HIDDEN:
            raise HuffError(f"{name} is not a huff file")
    source_of: dict[str, str] = {}
    for source, destination in pairs:
        name = target._strip_protocol(destination)
        other = source_of.setdefault(name, source)
        if other != source and not {other, source} <= folders:
            raise ValueError(f"both {other} and {source} would become {name}")
    for info in _spare_hidden(target, list(source_of), named):
        if is_folder(info) != (source_of[info["name"]] in folders):
            code = errno.EISDIR if is_folder(info) else errno.ENOTDIR
            raise OSError(code, os.strerror(code), info["name"])


def _existing(target: Any, paths: list[str]) -> list[Info]:
    infos = []
    for name in map(target._strip_protocol, paths):
        with contextlib.suppress(FileNotFoundError):
            infos.append(target.info(name) | {"name": name})
    return infos


def _identity(fs: Any, path: str) -> Hashable:
    """What all the names of one file have in common."""
    local = _layers.local_path(fs, path)
    files = [] if local is None else _mapping.of_file(local)
    return local is None, files[0] if files else _layers.place(fs, path)


def spare_sources(source_fs: Any, fs: Any, pairs: Pairs, base: GivenBase) -> None:
    sources = {_identity(source_fs, source): source for source, _ in pairs}
    for _, destination in pairs:
        _base.spare(base, _layers.local_path(fs, destination))
        source = sources.get(_identity(fs, destination))
        if source is not None and source_fs.isfile(source):
            raise shutil.SameFileError(f"{destination} would be written over the source {source}")


def _spare_hidden(target: Any, destinations: list[str], named: Paths) -> list[Info]:
    """Only a call that names a hidden file may replace it. Returns the destinations that exist."""
    allowed = set(map(target._strip_protocol, listed(named)))
    for destination in destinations:
        # A listing that is remembered may be older than a hidden file.
        target.invalidate_cache(destination)
    infos = _existing(target, destinations)
    for name, kind in kinds(target, [it for it in infos if it["name"] not in allowed]).items():
        if kind is not Kind.SHOWN:
            cause = f"{name} is not known to be a huff file, so nothing has been written"
            raise FileExistsError(errno.EEXIST, cause)
    return infos
