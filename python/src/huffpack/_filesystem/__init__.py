"""The file system "huff" of fsspec, in which another's .huf files are their plain data.

This class translates names and arguments. It inherits only those methods that fsspec builds
wholly on the ones here, and tests/test_filesystem_methods.py holds the list.
"""

from __future__ import annotations

import os
import pathlib
from collections.abc import Iterable
from functools import partial
from typing import Any

import fsspec
from fsspec.callbacks import DEFAULT_CALLBACK
from fsspec.compression import register_compression
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.local import LocalFileSystem
from fsspec.utils import isfilelike, tokenize

from .. import _layers
from .._base import GivenBase
from .._compression import PlainFile, wrap
from . import _copying, _names, _opening, _transfer
from ._names import real, shown
from ._removal import FolderError, Removal, is_real_folder, remove_folder
from ._view import Info, View, is_folder, is_regular

# ruff: noqa: ANN401

# A worker may be told this name by a client that has imported `huffpack.fsspec`.
register_compression("huffpack", wrap, [], force=True)

# The modes of `put_file` and `pipe_file`, as those of `open`.
_WRITING = {"overwrite": "wb", "create": "xb"}


class _KnowsBases(type(ChainedFileSystem)):  # type: ignore[misc]
    """fsspec shares an instance among arguments that print alike, as two long arrays may."""

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        base = options.get("base", arguments[5] if len(arguments) > 5 else None)
        if base is None or isinstance(base, str | bytes | pathlib.PurePath):
            return super().__call__(*arguments, **options)
        fs = super().__call__(*arguments, **options | {"skip_instance_cache": True})
        fs._fs_token_ = tokenize(fs._fs_token_, id(base))
        return fs


class HuffFileSystem(ChainedFileSystem, metaclass=_KnowsBases):  # type: ignore[misc]
    """Lies over `fs`, or over the file system that a chained URL names, or over the local one.

    Listings and wildcards give its folders and huff files, and hide its plain files. The other
    arguments are those of `huffpack.open`.
    """

    protocol = "huff"

    def __init__(
        self,
        target_protocol: str = "file",
        target_options: Info | None = None,
        fs: Any = None,
        level: int = 3,
        threads: int = 1,
        base: GivenBase = None,
        long: bool | int | None = None,
        rsyncable: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        # pandas and Dask give their `storage_options` to the first link of a chain.
        inner = {key: value for key, value in options.items() if key != "fo"}
        # Under the name `fs`, fsspec would open the files of a cache below us itself.
        self.target = fs or fsspec.filesystem(target_protocol, **inner | (target_options or {}))
        self._view, self._base = View(self.target), base
        self._settings: Info = {
            "level": level,
            "threads": threads,
            "base": base,
            "long": long,
            "rsyncable": rsyncable,
        }
        # fsspec calls this on the class to parse a URL, but only an instance knows its target.
        self._strip_protocol = self._full_name  # type: ignore[method-assign]

    # Names

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        if isinstance(path, list):
            return [cls._strip_protocol(each) for each in path]
        return _names.marked(_names.without_protocol(path))

    def _full_name(self, path: Any) -> Any:
        if isinstance(path, list):
            return [self._full_name(each) for each in path]
        return shown(self._below(path))

    def _below(self, path: Any) -> str:
        """The real name, in full."""
        return str(self.target._strip_protocol(real(path)))

    def _parent(self, path: Any) -> str:
        return shown(self.target._parent(self._below(path)), is_folder=True)

    def unstrip_protocol(self, name: str) -> str:
        name = self._full_name(name)
        is_local = isinstance(self.target, LocalFileSystem)
        return f"huff://{name}" if is_local else f"huff::{self.target.unstrip_protocol(name)}"

    # Listings

    def _plain(self, info: Info, size: int | None) -> Info:
        # The rest stays, since Dask tells a file's versions apart by it, as by S3's ETag.
        sizes = {key: size for key in ("size", "Size") if key in info}
        return info | sizes | {"name": shown(info["name"], is_folder(info)), "size": size}

    def _size(self, info: Info, **options: Any) -> int | None:
        if is_folder(info):
            return 0
        is_file = is_regular(self.target, info)
        return _opening.size_of(self.target, info["name"], **options) if is_file else None

    def _entry(self, info: Info) -> Info:
        try:
            return self._plain(info, self._size(info))
        except Exception:
            # It is damaged, or still being written. Reading it will say so, and the rest is listed.
            return self._plain(info, None)

    def _listing(self, infos: Iterable[Info], detail: bool) -> Any:
        # A size costs a look into the file, so it is found only if it is wanted.
        if detail:
            return {entry["name"]: entry for entry in map(self._entry, infos)}
        return [shown(info["name"], is_folder(info)) for info in infos]

    def info(self, path: str, **options: Any) -> Info:
        info = self.target.info(self._below(path), **options)
        # The size must be that of the version which is asked about.
        version = {key: options[key] for key in options.keys() & {"version_id"}}
        return self._plain(info, self._size(info, **version))

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        listing = self._listing(self._view.entries(self._below(path), **options), detail)
        return list(listing.values() if detail else listing)

    def find(
        self,
        path: str,
        maxdepth: int | None = None,
        withdirs: bool = False,
        detail: bool = False,
        **options: Any,
    ) -> Any:
        root = self._below(path)
        found = self._view.find(root, maxdepth=maxdepth, withdirs=withdirs, detail=True, **options)
        listing = self._listing(found.values(), detail)
        # pyarrow asks in this way, and refuses names that do not start as its own does.
        return _names.respelled(listing, root, path) if withdirs and detail else listing

    def glob(self, path: str, maxdepth: int | None = None, **options: Any) -> Any:
        detail = options.pop("detail", False)
        found = self._view.glob(real(path), maxdepth=maxdepth, detail=True, **options)
        return self._listing(found.values(), detail)

    def expand_path(
        self, path: Any, recursive: bool = False, maxdepth: int | None = None, **options: Any
    ) -> list[str]:
        names = super().expand_path(path, recursive, maxdepth, **options)
        # A folder that ends in .huf may have come with the mark and without. The latter stays.
        return sorted({real(name): name for name in reversed(names)}.values())

    # Facts that the file system below knows

    def exists(self, path: str, **options: Any) -> bool:
        return bool(self.target.exists(self._below(path), **options))

    def lexists(self, path: str, **options: Any) -> bool:
        return bool(self.target.lexists(self._below(path), **options))

    def isdir(self, path: str) -> bool:
        return self._view.isdir(self._below(path))

    def isfile(self, path: str) -> bool:
        return bool(self.target.isfile(self._below(path)))

    def created(self, path: str, **options: Any) -> Any:
        return self.target.created(self._below(path), **options)

    def modified(self, path: str, **options: Any) -> Any:
        return self.target.modified(self._below(path), **options)

    def ukey(self, path: str) -> str:
        return f"huff:{self.target.ukey(self._below(path))}"

    def checksum(self, path: str, **options: Any) -> int:
        return int(tokenize("huff", self.target.checksum(self._below(path), **options)), 16)

    @property
    def fsid(self) -> str:
        return f"huff:{self.target.fsid}"

    def invalidate_cache(self, path: str | None = None) -> None:
        self.target.invalidate_cache(None if path is None else self._below(path))

    def sign(self, path: str, expiration: int = 100, **options: Any) -> str:
        raise NotImplementedError("huff signs no URLs, since one would give the compressed bytes")

    # One file's data

    def _open(
        self, path: str, mode: str = "rb", autocommit: bool = True, **options: Any
    ) -> PlainFile:
        if "r" not in mode:
            self._refuse_transaction(autocommit)
        file = _opening.opened(self.target, self._below(path), mode, self._settings, **options)
        file._reopen = partial(self._open, path, mode, **options)
        return file

    def _refuse_transaction(self, autocommit: bool = True) -> None:
        if self._intrans or not autocommit:
            raise NotImplementedError("huff has no transactions")

    def cat_file(
        self, path: str, start: int | None = None, end: int | None = None, **options: Any
    ) -> bytes:
        with self.open(path, "rb", **options) as file:
            if min(start or 0, end or 0) < 0:
                if file.size is None:
                    return bytes(file.read()[start:end])
                start, end, _ = slice(start, end).indices(file.size)
            file.seek(start or 0)
            return bytes(file.read(-1 if end is None else max(end - (start or 0), 0)))

    def pipe_file(self, path: str, value: Any, mode: str = "overwrite", **options: Any) -> None:
        with _opening.whole_or_unfinished(self.open(path, _WRITING[mode], **options)) as file:
            file.write(value)

    def touch(self, path: str, truncate: bool = True, **options: Any) -> None:
        if truncate or not self.exists(path):
            # An empty file below would count as cut short.
            self.open(path, "wb", **options).close()
        else:
            self.target.touch(self._below(path), truncate=False, **options)

    # To and from the local file system

    def get_file(
        self,
        rpath: str,
        lpath: Any = None,
        callback: Any = DEFAULT_CALLBACK,
        outfile: Any = None,
        **options: Any,
    ) -> None:
        if outfile is None and isfilelike(lpath):
            outfile = lpath
        if outfile is None and self.isdir(rpath):
            os.makedirs(lpath, exist_ok=True)
            return
        name = os.fspath(lpath) if outfile is None else getattr(outfile, "name", None)
        if isinstance(name, str):
            _transfer.check_get(self.target, [(self._below(rpath), name)], self._base)
        with self.open(rpath, "rb", **options) as file:
            _opening.download(file, lpath, outfile, callback)

    def get(
        self,
        rpath: Any,
        lpath: Any,
        recursive: bool = False,
        callback: Any = DEFAULT_CALLBACK,
        maxdepth: int | None = None,
        **options: Any,
    ) -> None:
        pairs = _transfer.pairs_of(
            self.target, "get", real(rpath), _names.local(lpath), recursive, maxdepth
        )
        _transfer.check_get(self.target, pairs, self._base)
        sources, destinations = [shown(name) for name, _ in pairs], [name for _, name in pairs]
        super().get(sources, destinations, callback=callback, **options)

    def put_file(
        self,
        lpath: Any,
        rpath: str,
        callback: Any = DEFAULT_CALLBACK,
        mode: str = "overwrite",
        **options: Any,
    ) -> None:
        self._refuse_transaction()
        _transfer.spare_sources(
            LocalFileSystem(), self.target, [(os.fspath(lpath), self._below(rpath))], self._base
        )
        if os.path.isdir(lpath):
            return self.makedirs(rpath, exist_ok=True)
        with open(lpath, "rb") as source:
            callback.set_size(os.fstat(source.fileno()).st_size)
            self.makedirs(self._parent(rpath), exist_ok=True)
            _opening.upload(source, self.open(rpath, _WRITING[mode], **options), callback)

    def put(
        self,
        lpath: Any,
        rpath: Any,
        recursive: bool = False,
        callback: Any = DEFAULT_CALLBACK,
        maxdepth: int | None = None,
        **options: Any,
    ) -> None:
        pairs = _transfer.pairs_of(
            self.target, "put", _names.local(lpath), real(rpath), recursive, maxdepth
        )
        _transfer.check_put(self.target, pairs, real(rpath), self._base)
        sources, destinations = [name for name, _ in pairs], [shown(name) for _, name in pairs]
        super().put(sources, destinations, callback=callback, **options)

    # Copying, moving and removing

    def cp_file(self, path1: str, path2: str, **options: Any) -> None:
        self.copy([path1], [path2], **options)

    def copy(
        self,
        path1: Any,
        path2: Any,
        recursive: bool = False,
        maxdepth: int | None = None,
        on_error: str | None = None,
        **options: Any,
    ) -> None:
        to = real(path2)
        pairs = _transfer.pairs_of(self.target, "copy", real(path1), to, recursive, maxdepth)
        skips_missing = recursive if on_error is None else on_error != "raise"
        _copying.copy(self.target, pairs, to, self._base, skips_missing, options)

    def mv(
        self,
        path1: Any,
        path2: Any,
        recursive: bool = False,
        maxdepth: int | None = None,
        **options: Any,
    ) -> None:
        sources, to = real(path1), real(path2)
        _copying.move(self._view, sources, to, self._base, recursive, maxdepth, options)

    def rm_file(self, path: str, **options: Any) -> None:
        if is_real_folder(self.target, name := self._below(path)):
            raise FolderError(f"{name} is a folder")
        self.target.rm_file(name, **options)
        _layers.forget(self.target, name)

    def rm(self, path: Any, recursive: bool = False, maxdepth: int | None = None) -> None:
        removal = Removal(self._view, _transfer.listed(real(path)), recursive, maxdepth)
        removal.remove_files()
        removal.remove_folders()

    def mkdir(self, path: str, create_parents: bool = True, **options: Any) -> None:
        self.target.mkdir(self._below(path), create_parents=create_parents, **options)

    def makedirs(self, path: str, exist_ok: bool = False) -> None:
        self.target.makedirs(self._below(path), exist_ok=exist_ok)

    def rmdir(self, path: str) -> None:
        remove_folder(self.target, self._below(path))
