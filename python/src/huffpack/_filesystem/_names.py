"""The names that "huff" shows, and the real ones in the file system below.

Dask would not split a file whose suffix is a registered compression. So once ours is, a mark
follows it. A real name that ends so already is shown with one more, so that no two names meet.
"""

from __future__ import annotations

import re
from typing import Any

from fsspec.utils import compressions, stringify_path

_SUFFIX = ".huf"
_MARK = "#"
# Any part of a path may have the mark: fsspec joins names to one before we know it for a folder's.
_MARKED = re.compile(r"(\.huf#*)#(?=/|\Z)", re.IGNORECASE)


def has_suffix(name: str) -> bool:
    # Only a URL keeps its protocol in its name, and the query is no part of what it is called.
    return (name.partition("?")[0] if "://" in name else name).lower().endswith(_SUFFIX)


def marked(path: str) -> str:
    """A path of the caller's, spelled so that nobody infers a compression from it."""
    return path + _MARK if path.lower().endswith(_SUFFIX) and "huf" in compressions else path


def shown(name: str, is_folder: bool = False) -> str:
    """What the real `name` is called in "huff"."""
    escaped = _MARKED.sub(r"\1##", name)
    return escaped if is_folder else marked(escaped)


def without_protocol(path: Any) -> str:  # noqa: ANN401
    name: str = stringify_path(path)
    return name.removeprefix("huff://").removeprefix("huff::")


def local(path: Any) -> Any:  # noqa: ANN401
    """A local path, or each of several, as a string."""
    if isinstance(path, list | tuple | set):
        return [local(each) for each in path]
    return stringify_path(path)


def respelled(found: dict[str, Any], root: str, given: Any) -> dict[str, Any]:  # noqa: ANN401
    """What is `found` in the real folder `root`, with that spelled as it was `given`."""
    start, spelling = shown(root, is_folder=True), stringify_path(given).rstrip("/")
    if not spelling or "://" in spelling or "::" in spelling:
        return found
    return {
        spelling + name.removeprefix(start) if f"{name}/".startswith(f"{start}/") else name: info
        for name, info in found.items()
    }


def real(path: Any) -> Any:  # noqa: ANN401
    """What a path, or each of several, is called below. A trailing slash and wildcards stay."""
    if isinstance(path, list | tuple | set):
        return [real(each) for each in path]
    return _MARKED.sub(r"\1", without_protocol(path))
