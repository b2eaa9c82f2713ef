"""The file system "huff" of fsspec, in which another's .huf files are their plain data."""

from __future__ import annotations

import os
from typing import Any

import fsspec
from fsspec.compression import register_compression
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.local import LocalFileSystem
from fsspec.spec import AbstractBufferedFile
from fsspec.utils import compressions

from . import _base
from ._base import GivenBase
from ._compression import PlainFile, wrap
from ._native import check_options
from ._remote import ReadAhead

# ruff: noqa: ANN401

Info = dict[str, Any]

# A worker may be told this name by a client that has imported `huffpack.fsspec`.
register_compression("huffpack", wrap, [], force=True)

# Dask would not split a file whose suffix is registered. So once ours is, this follows it.
_MARK = "#"


def _is_ours(path: str) -> bool:
    return path.lower().endswith(".huf")


def _shown(path: str) -> str:
    return path + _MARK if _is_ours(path) and "huf" in compressions else path


class HuffFileSystem(ChainedFileSystem):  # type: ignore[misc]
    """Lies over `fs`, or over the file system that a chained URL names, or over the local one.

    Listings and wildcards give its directories and .huf files. The other arguments are those of
    `huffpack.open`.
    """

    protocol = "huff"

    def __init__(
        self,
        target_protocol: str = "file",
        target_options: Info | None = None,
        fs: Any = None,
        level: int = 2,
        threads: int = 1,
        base: GivenBase = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        # pandas and Dask give their `storage_options` to the first link of a chain.
        inner = {key: value for key, value in options.items() if key != "fo"}
        # Under the name `fs`, fsspec would open the files of a cache below us itself.
        self.target = fs or fsspec.filesystem(target_protocol, **inner | (target_options or {}))
        self._options: Info = {"level": level, "threads": threads, "base": base}

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        if isinstance(path, list):
            return [cls._strip_protocol(each) for each in path]
        return _shown(os.fspath(path).removeprefix("huff://"))

    def _below(self, path: Any) -> str:
        """The path in the file system below."""
        name: str = os.fspath(path).removeprefix("huff://")
        return name[:-1] if name.endswith(_MARK) and _is_ours(name[:-1]) else name

    def _open(
        self,
        path: str,
        mode: str = "rb",
        block_size: int | None = None,
        autocommit: bool = True,
        cache_options: Info | None = None,
        **options: Any,
    ) -> PlainFile:
        if not autocommit:
            raise NotImplementedError("huff has no transactions")
        path = self._below(path)
        if isinstance(self.target, LocalFileSystem):
            path = self.target._strip_protocol(path)
            if mode != "rb" and self.target.auto_mkdir:
                self.target.makedirs(os.path.dirname(path), exist_ok=True)
            return PlainFile(path, mode, **self._options)
        if mode != "rb":
            # A wrong option must not cost the file that is there.
            check_options(self._options["level"], "auto", self._options["threads"])
            _base.opened(self._options["base"])
            file = self.target.open(path, mode, block_size=block_size, **options)
        else:
            file = self.target.open(path, mode, **options | {"cache_type": "none"})
            if isinstance(file, AbstractBufferedFile) and file.size is not None:
                file = ReadAhead(file)
        opened = PlainFile(file, mode, **self._options)
        opened._owned = file
        return opened

    def _plain(self, info: Info) -> Info:
        plain = {"name": _shown(info["name"]), "type": info["type"], "size": 0}
        if info["type"] != "directory":
            with self._open(info["name"]) as file:
                plain["size"] = file.size
        return plain | {key: info[key] for key in ("mtime", "created") if key in info}

    def _listed(self, infos: Any) -> list[Info]:
        return [it for it in infos if it["type"] == "directory" or _is_ours(it["name"])]

    def info(self, path: str, **options: Any) -> Info:
        return self._plain(self.target.info(self._below(path), **options))

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        infos = self._listed(self.target.ls(self._below(path), detail=True, **options))
        return [self._plain(info) if detail else _shown(info["name"]) for info in infos]

    def glob(self, path: str, maxdepth: int | None = None, **options: Any) -> Any:
        # Only what matches is opened for its size, and only if that is wanted.
        found = self.target.glob(self._below(path), maxdepth, **options | {"detail": True})
        infos = self._listed(info | {"name": name} for name, info in found.items())
        if options.get("detail"):
            return {_shown(info["name"]): self._plain(info) for info in infos}
        return [_shown(info["name"]) for info in infos]

    def exists(self, path: str, **options: Any) -> bool:
        return bool(self.target.exists(self._below(path), **options))

    def isdir(self, path: str) -> bool:
        return bool(self.target.isdir(self._below(path)))

    def isfile(self, path: str) -> bool:
        return bool(self.target.isfile(self._below(path)))

    def ukey(self, path: str) -> str:
        return f"huff:{self.target.ukey(self._below(path))}"

    def modified(self, path: str) -> Any:
        return self.target.modified(self._below(path))

    def mkdir(self, path: str, create_parents: bool = True, **options: Any) -> None:
        self.target.mkdir(self._below(path), create_parents, **options)

    def makedirs(self, path: str, exist_ok: bool = False) -> None:
        self.target.makedirs(self._below(path), exist_ok)

    def rm_file(self, path: str) -> None:
        self.target.rm_file(self._below(path))
