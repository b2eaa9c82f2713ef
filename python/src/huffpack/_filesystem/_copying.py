"""`cp` and `mv`, which leave the stored bytes as they are. All names here are the real ones."""

from __future__ import annotations

import shutil
from typing import Any

from .. import _layers
from .._base import GivenBase
from ._removal import Removal, is_pattern
from ._transfer import Pairs, Paths, Rehearsal, check_copy, check_lengths, listed
from ._view import View, is_folder_at

# ruff: noqa: ANN401

_NO_MAGIC = str.maketrans("*?[", "___")


def copy(
    target: Any, pairs: Pairs, named: Paths, base: GivenBase, skips_missing: bool, options: Any
) -> None:
    folders = {source for source, _ in pairs if is_folder_at(target, source)}
    check_copy(target, pairs, named, base, folders)
    for source, destination in pairs:
        if source in folders:
            target.makedirs(destination, exist_ok=True)
            continue
        try:
            target.cp_file(source, destination, **options)
        except FileNotFoundError:
            # It may be the destination's folder that is missing, which is never passed over.
            if not skips_missing or target.exists(source):
                raise
        _layers.forget(target, destination)


def move(
    view: View,
    sources: Paths,
    to: Paths,
    base: GivenBase,
    recursive: bool,
    maxdepth: int | None,
    options: Any,
) -> None:
    target = view.target
    pairs, removals = _plan(view, sources, to, recursive, maxdepth)
    folders = {folder for removal in removals for folder in removal.folders}
    _check_move(target, pairs, folders)
    if _layers.local_path(target, "") is None:
        # No source goes before every copy has been made.
        copy(target, pairs, to, base, False, options)
        for removal in removals:
            removal.remove_files()
    else:
        check_copy(target, pairs, to, base, folders)
        for source, destination in pairs:
            _rename(target, source, destination, source in folders, options)
    for removal in removals:
        removal.remove_folders()


def _rename(target: Any, source: str, destination: str, is_folder: bool, options: Any) -> None:
    """A step of a move on this machine, which keeps links, times and permissions."""
    (store, old), (_, new) = _layers.bottom(target, source), _layers.bottom(target, destination)
    if not is_folder:
        store.mv(old, new, **options)
        _layers.forget(target, source)
        _layers.forget(target, destination)
    elif not store.isdir(new):
        store.makedirs(new)
        shutil.copymode(old, new)


def _plan(
    view: View, sources: Paths, to: Paths, recursive: bool, maxdepth: int | None
) -> tuple[Pairs, list[Removal]]:
    """The pairs come from what is to be removed, so that nothing is removed and not moved."""
    if isinstance(to, str) and isinstance(sources, list):
        to = [f"{to.rstrip('/')}/"] * len(sources)
    check_lengths(listed(sources), listed(to))
    rehearsal, removals = Rehearsal(view.target), []
    for source, destination in zip(listed(sources), listed(to), strict=True):
        is_in_place = view._strip_protocol(source) == view._strip_protocol(destination)
        if is_in_place and view.exists(source):
            continue
        is_name = not is_pattern(view.target, source)
        # A folder that is named moves whole, as in the local file system.
        removals.append(removal := Removal(view, [source], recursive or is_name, maxdepth))
        rehearsal.sources = sorted(removal.files | removal.folders)
        # The source's spelling now says only whether it is a pattern, or ends in a slash.
        rehearsal.copy(source.translate(_NO_MAGIC) if is_name else source, destination, True)
    return rehearsal.pairs, removals


def _check_move(target: Any, pairs: Pairs, folders: set[str]) -> None:
    if len({source for source, _ in pairs}) < len(pairs):
        raise ValueError("a source is given twice, or with its folder")
    places = {_layers.place(target, folder): folder for folder in folders}
    for _, destination in pairs:
        place = _layers.place(target, destination)
        while place:
            if place in places:
                raise ValueError(f"{destination} is in {places[place]}, which is itself moved")
            place = place.rpartition("/")[0]
