"""Sees through fsspec's file systems that only pass calls on to another, such as its caches."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from fsspec.implementations.asyn_wrapper import AsyncFileSystemWrapper
from fsspec.implementations.cached import CachingFileSystem, WholeFileCacheFileSystem
from fsspec.implementations.dirfs import DirFileSystem
from fsspec.implementations.local import LocalFileSystem

# ruff: noqa: ANN401


def descend(fs: Any, path: str = "") -> Iterator[tuple[Any, str]]:
    """`fs` and each file system below it, with what `path` is called there."""
    path = fs._strip_protocol(path)
    yield fs, path
    if isinstance(fs, CachingFileSystem):
        yield from descend(fs.fs, path)
    elif isinstance(fs, DirFileSystem):
        yield from descend(fs.fs, fs._join(path))
    elif isinstance(fs, AsyncFileSystemWrapper):
        yield from descend(fs.sync_fs, path)


def bottom(fs: Any, path: str = "") -> tuple[Any, str]:
    """The file system that really holds `path`, and what it is called there."""
    return list(descend(fs, path))[-1]


def local_path(fs: Any, path: str) -> str | None:
    """Where `path` lies on this machine, if it does."""
    store, name = bottom(fs, path)
    return name if isinstance(store, LocalFileSystem) else None


def place(fs: Any, path: str) -> str:
    """One spelling for all ways to reach `path`, such as through a link to its folder."""
    store, name = bottom(fs, path)
    return (
        os.path.realpath(name).replace(os.sep, "/") if isinstance(store, LocalFileSystem) else name
    )


def is_link(fs: Any, path: str) -> bool:
    return os.path.islink(local_path(fs, path) or "")


def has_cache(fs: Any) -> bool:
    return any(isinstance(layer, CachingFileSystem) for layer, _ in descend(fs))


def forget(fs: Any, path: str) -> None:
    """Drop the cached copies of `path`, which the caches would go on giving after a change."""
    for layer, name in descend(fs, path):
        if isinstance(layer, CachingFileSystem):
            # The copy may be in a store that is not ours to change, or there may be none.
            with contextlib.suppress(PermissionError, FileNotFoundError):
                layer.pop_from_cache(name)
                # "simplecache" keeps no record of its copies, so that has not found one.
                os.remove(os.path.join(layer.storage[-1], layer.hash_name(name)))


def is_huff(fs: Any) -> bool:
    """Whether the files of `fs` are those of "huff"."""
    return bool(bottom(fs)[0].protocol == "huff")


def is_cached_from_huff(name: str) -> bool:
    """Whether the local file `name` lies in the store of a cache that is above "huff"."""
    kinds = [WholeFileCacheFileSystem, *WholeFileCacheFileSystem.__subclasses__()]
    caches = [cache for kind in kinds for cache in list(kind._cache.values()) if is_huff(cache)]
    folder = os.path.abspath(os.path.dirname(name))
    return any(os.path.abspath(store) == folder for cache in caches for store in cache.storage)
