"""Seeded calls on "huff" and on the local file system, which must agree."""

import itertools
import os
import random
from pathlib import Path

import fsspec
import huffpack
import pytest

FOLDERS = ["d", "e.huf", "d/sub", "e.huf/d"]
FILES = ["a.huf", "b", "c.csv", "B.HUF"]


def a_call(source):
    """A method, the paths that it takes, and its other arguments."""
    folder, other = source.choices(FOLDERS, k=2)
    file, second = (f"{source.choice(['.', *FOLDERS])}/{source.choice(FILES)}" for _ in range(2))
    file, second = file.removeprefix("./"), second.removeprefix("./")
    path, data = source.choice([file, folder]), source.randbytes(source.choice([0, 3, 500]))
    pattern = source.choice(["*", "**", "*/*.huf", f"{folder}/*", "**/?", "*/", "**/[ab]*"])
    depth, flag = source.choice([None, 1, 2]), source.random() < 0.5
    return source.choice(
        [
            *4 * [("pipe_file", [file], {"value": data})],
            *2 * [("makedirs", [folder], {"exist_ok": flag})],
            ("pipe_file", [file], {"value": data, "mode": "create"}),
            ("write_text", [file], {"value": "text\n"}),
            ("touch", [file], {"truncate": flag}),
            ("mkdir", [folder], {"create_parents": flag}),
            ("rmdir", [folder], {}),
            ("rm", [path], {"recursive": flag}),
            ("rm_file", [path], {}),
            ("cp", [file, source.choice([second, f"{other}/"])], {}),
            ("cp", ["d", source.choice(["e.huf", "e.huf/"])], {"recursive": True}),
            ("cp_file", [file, second], {}),
            ("mv", [file, second], {}),
            ("cat", [path], {}),
            ("head", [file], {"size": 7}),
            ("tail", [file], {"size": 7}),
            ("read_block", [file], {"offset": 0, "length": 40}),
            ("size", [file], {}),
            ("du", [path], {"maxdepth": depth}),
            ("ls", [path], {"detail": False}),
            ("find", [path], {"maxdepth": depth, "withdirs": flag}),
            ("walk", [folder], {"maxdepth": depth, "topdown": flag}),
            ("glob", [pattern], {"maxdepth": depth}),
            ("expand_path", [source.choice([pattern, folder])], {"recursive": True}),
            *[(name, [path], {}) for name in ["exists", "lexists", "isdir", "isfile"]],
        ]
    )


def comparable(result, root):
    if isinstance(result, str):
        return result.replace(str(root), "").replace("#", "")
    if isinstance(result, bytes | int | None):
        return result
    return sorted((comparable(each, root) for each in result), key=repr)


def outcome(fs, root, method, paths, options):
    os.chdir(root)
    try:
        return comparable(getattr(fs, method)(*paths, **options), root)
    except (OSError, ValueError) as error:
        return error


def contents(root, decode=bytes):
    paths = {path.relative_to(root): path for path in Path(root).rglob("*")}
    return {name: path.is_dir() or decode(path.read_bytes()) for name, path in paths.items()}


@pytest.mark.parametrize("seed", range(8))
def test_random_calls(tmp_path, monkeypatch, mark, seed):
    monkeypatch.chdir(tmp_path)
    (plain := tmp_path / "plain").mkdir()
    (packed := tmp_path / "packed").mkdir()
    local, source = fsspec.filesystem("file", auto_mkdir=seed % 2), random.Random(seed)
    fs = fsspec.filesystem("huff", fs=local)
    for _ in range(250):
        call = a_call(source)
        wanted, got = outcome(local, plain, *call), outcome(fs, packed, *call)
        if isinstance(wanted, Exception):
            assert isinstance(got, type(wanted)), call
        else:
            assert got == wanted, call
        assert contents(packed, huffpack.decompress) == contents(plain), call


@pytest.mark.parametrize(
    "source, to",
    [("d", "new"), ("d", "e.huf"), ("e.huf", "d/sub"), ("d/b", "e.huf"), ("d/[x].huf", "y.huf")],
)
def test_moves_end_as_local_ones_do(store, tmp_path, mark, source, to):
    (below, root), plain = store, tmp_path / "plain"
    fs, local = fsspec.filesystem("huff", fs=below), fsspec.filesystem("file", auto_mkdir=True)
    for each, folder in [(fs, root), (local, plain)]:
        for name in ["d/b", "d/[x].huf", "d/x.huf", "d/sub/c", "e.huf/f"]:
            each.pipe_file(f"{folder}/{name}", name.encode())
        each.mv(f"{folder}/{source}", f"{folder}/{to}")
    assert not fs.exists(f"{root}/{source}")
    fs.get(root, tmp_path / "back", recursive=True)
    assert contents(tmp_path / "back") == contents(plain)


def test_ranges_are_slices(store):
    (below, root), data = store, bytes(range(100))
    fs = fsspec.filesystem("huff", fs=below)
    fs.pipe_file(path := f"{root}/a.huf", data)
    for start, end in itertools.product([None, 0, 7, 500, -9, -500], repeat=2):
        assert fs.cat_file(path, start, end) == data[start:end], (start, end)
    assert fs.cat_ranges([path] * 2, [5, 9], [9, 5]) == [data[5:9], b""]
