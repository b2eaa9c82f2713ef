"""Which files of the file system below are shown. All names here are the real ones."""

from __future__ import annotations

import enum
import posixpath
import re
from collections.abc import Iterable
from typing import Any

from fsspec import AbstractFileSystem

from .. import _layers
from .._appending import MAGIC
from ._names import has_suffix

# ruff: noqa: ANN401

Info = dict[str, Any]

# The command and `save_file` write under such a name until the file is whole.
_TEMPORARY = re.compile(r"\.huff-[0-9a-f]{8}")


class Kind(enum.Enum):
    SHOWN = enum.auto()
    HIDDEN = enum.auto()
    # Its start could not be fetched. It is listed, so that no data goes missing in silence, but
    # it is spared like a hidden file.
    UNKNOWN = enum.auto()


def is_folder(info: Info) -> bool:
    # In an object store, an empty object whose name ends in a slash stands for a folder.
    return bool(info["type"] == "directory" or info["name"].endswith("/") and not info["size"])


def is_folder_at(target: Any, path: str) -> bool:
    """The `isdir` of s3fs may deny a folder that is empty, though its listings give it."""
    if target.isdir(path):
        return True
    try:
        return is_folder(target.info(path))
    except OSError:
        return False


def is_regular(target: Any, info: Info) -> bool:
    """Whether it is a file or a link to one. Opening anything else, such as a FIFO, could hang."""
    return bool(info["type"] == "file" or target.isfile(info["name"]))


def kinds(target: Any, infos: Iterable[Info]) -> dict[str, Kind]:
    """Folders and .huf names are shown, and so is any other file that starts as ours do."""
    found, doubtful = {}, []
    for info in infos:
        name, size = info["name"], info.get("size")
        found[name] = Kind.SHOWN if is_folder(info) or has_suffix(name) else Kind.HIDDEN
        if (
            found[name] is Kind.HIDDEN
            and (size is None or size >= len(MAGIC))
            and not _TEMPORARY.fullmatch(posixpath.basename(name))
            and is_regular(target, info)
        ):
            doubtful.append(name)
    for name, start in zip(doubtful, starts(target, doubtful), strict=True):
        if isinstance(start, bytes):
            found[name] = Kind.SHOWN if start == MAGIC else Kind.HIDDEN
        elif not isinstance(start, FileNotFoundError | PermissionError):
            found[name] = Kind.UNKNOWN
    return found


def starts(target: Any, names: list[str]) -> list[bytes | Exception]:
    """The first bytes of each file, fetched past any cache, which would fetch all of it."""
    if not names:
        return []
    store, paths = _layers.bottom(target)[0], [_layers.bottom(target, name)[1] for name in names]
    if "http" in store.protocol:
        return [_start_of_stream(store, path) for path in paths]
    ranges = [0] * len(paths), [len(MAGIC)] * len(paths)
    return list(store.cat_ranges(paths, *ranges, on_error="return"))


def _start_of_stream(store: Any, url: str) -> bytes | Exception:
    """A web server without ranges would answer a request for one with the whole file."""
    try:
        with store.open(url, block_size=0) as file:
            start = b""
            while len(start) < len(MAGIC) and (more := file.read(len(MAGIC) - len(start))):
                start += more
            return start
    except Exception as error:
        return error


def named(found: dict[str, Info]) -> list[Info]:
    """The entries of a `find` or a `glob`, which may say no more of a file than its name."""
    return [{"type": "file", "size": None} | info | {"name": name} for name, info in found.items()]


class View(AbstractFileSystem):  # type: ignore[misc]
    """The listings of `target` without the hidden files. Sizes are still the stored ones."""

    cachable = False

    def __init__(self, target: Any) -> None:
        super().__init__()
        self.target = target
        self._strip_protocol, self.exists = target._strip_protocol, target.exists

    def isdir(self, path: str) -> bool:
        return is_folder_at(self.target, path)

    def _visible(self, infos: list[Info]) -> list[Info]:
        # An object that stands for a folder would only repeat the folder's own entry.
        infos = [info for info in infos if info["type"] == "directory" or not is_folder(info)]
        found = kinds(self.target, infos)
        return [info for info in infos if found[info["name"]] is not Kind.HIDDEN]

    def _by_name(self, found: dict[str, Info], detail: bool) -> Any:
        infos = {info["name"]: info for info in self._visible(named(found))}
        return infos if detail else list(infos)

    def entries(self, path: str, **options: Any) -> list[Info]:
        return self._visible(self.target.ls(path, detail=True, **options))

    def find(self, path: str, detail: bool = False, **options: Any) -> Any:
        return self._by_name(self.target.find(path, detail=True, **options), detail)

    def glob(self, path: str, detail: bool = False, **options: Any) -> Any:
        return self._by_name(self.target.glob(path, detail=True, **options), detail)
