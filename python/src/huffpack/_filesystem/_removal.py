"""What `rm` and `mv` take away. All of it is found and checked before any of it goes."""

from __future__ import annotations

import errno
import os
from glob import has_magic
from typing import Any

from .. import _layers
from ._view import Info, Kind, View, is_folder, is_folder_at, kinds, named

# ruff: noqa: ANN401


class FolderError(IsADirectoryError, ValueError):
    """For a folder where a file is wanted, `os` raises the first of these and fsspec the second."""


def is_real_folder(target: Any, path: str) -> bool:
    """A link to a folder is none: it goes alone, and what it points to stays."""
    return is_folder_at(target, path) and not _layers.is_link(target, path)


def is_pattern(target: Any, path: str) -> bool:
    """A name such as "a[1].huf", which a listing may have given, stands for itself."""
    return has_magic(path) and not target.exists(path)


class Removal:
    """The `files` and `folders` that `paths` stand for, by their real names."""

    def __init__(self, view: View, paths: list[str], recursive: bool, maxdepth: int | None) -> None:
        if maxdepth is not None and maxdepth < 1:
            raise ValueError("maxdepth must be at least 1")
        self._target, self._maxdepth = view.target, maxdepth
        self.files: set[str] = set()
        self.folders: set[str] = set()
        # The objects that stand for folders in an object store.
        self._markers: set[str] = set()
        for path in paths:
            if is_pattern(self._target, path):
                self._add_matches(view.glob(path, maxdepth=maxdepth, detail=True), recursive)
            else:
                self._add_name(self._target._strip_protocol(path), recursive)
        if paths and not self.files and not self.folders:
            raise FileNotFoundError(errno.ENOENT, "nothing is found", ", ".join(paths))

    def _add_name(self, name: str, recursive: bool) -> None:
        if is_real_folder(self._target, name):
            if not recursive:
                raise FolderError(f"{name} is a folder: give recursive=True")
            self._add_folder(name, self._maxdepth)
        elif not recursive or self._target.lexists(name):
            self.files.add(name)

    def _add_matches(self, matches: dict[str, Info], recursive: bool) -> None:
        self._add_files([info for info in matches.values() if not is_folder(info)])
        for name, info in sorted(matches.items()):
            if recursive and is_folder(info) and name.rstrip("/") not in self.folders:
                # The match itself is one level down already.
                self._add_folder(name.rstrip("/"), self._maxdepth and self._maxdepth - 1)

    def _add_folder(self, name: str, depth: int | None) -> None:
        local = _layers.local_path(self._target, name)
        if local is not None and os.path.samefile(local, os.curdir):
            raise ValueError("the current working directory cannot be removed")
        self.folders.add(name)
        if depth == 0:
            return
        infos = named(self._target.find(name, maxdepth=depth, withdirs=True, detail=True))
        self._add_files([info for info in infos if not is_folder(info)])
        self.folders.update(info["name"].rstrip("/") for info in infos if is_folder(info))
        self._markers.update(info["name"] for info in infos if info["name"].endswith("/"))

    def _add_files(self, infos: list[Info]) -> None:
        for name, kind in kinds(self._target, infos).items():
            if kind is not Kind.SHOWN:
                cause = f"{name} is not known to be a huff file, so nothing has been removed"
                raise OSError(errno.ENOTEMPTY, cause)
            self.files.add(name)

    def remove_files(self) -> None:
        # One at a time, since `rm` would take a name with brackets for a pattern.
        for name in sorted(self.files):
            self._target.rm_file(name)
            _layers.forget(self._target, name)

    def remove_folders(self) -> None:
        """Only empty ones go, so what has come since the check, or lies too deep, is spared."""
        for name in sorted(self.folders, reverse=True):
            if f"{name}/" in self._markers:
                self._target.rm_file(f"{name}/")
            # In an object store, a folder goes with its last file.
            if self._target.exists(name) and (not self._maxdepth or is_empty(self._target, name)):
                remove_folder(self._target, name)


def is_empty(target: Any, folder: str) -> bool:
    return not target.ls(folder, detail=False)


def remove_folder(target: Any, name: str) -> None:
    # Not every file system can be trusted to refuse this itself.
    if target.isdir(name) and not is_empty(target, name):
        raise OSError(errno.ENOTEMPTY, os.strerror(errno.ENOTEMPTY), name)
    target.rmdir(name)
