"""Each public name of fsspec's file systems has its place in "huff"."""

import pickle

import fsspec
import huffpack
import numpy as np
import pytest
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.memory import MemoryFileSystem
from huffpack._filesystem import HuffFileSystem

FORWARDED = """checksum created exists fsid invalidate_cache isdir isfile lexists makedirs mkdir
    modified rm_file rmdir ukey"""
TRANSLATED = """cat_file copy cp_file expand_path find get get_file glob info ls mv pipe_file
    protocol put put_file rm touch unstrip_protocol"""
REFUSED = "sign"
# fsspec builds these wholly on those above, and on `_open`.
BUILT_ON_OURS = """cat cat_ranges cp delete disk_usage download du get_mapper head listdir makedir
    mkdirs move open pipe read_block read_bytes read_text rename size sizes stat tail tree
    upload walk write_bytes write_text"""
# A write within a transaction is refused.
TRANSACTIONS = "end_transaction start_transaction transaction transaction_type"
ABOUT_THE_INSTANCE = """async_impl blocksize cachable clear_instance_cache current from_dict
    from_json mirror_sync_methods root_marker sep to_dict to_json"""


def public(names):
    return sorted(name for name in names if not name.startswith("_"))


def test_every_public_name_is_placed():
    ours = f"{FORWARDED} {TRANSLATED} {REFUSED}".split()
    inherited = f"{BUILT_ON_OURS} {TRANSACTIONS} {ABOUT_THE_INSTANCE}".split()
    assert public(dir(ChainedFileSystem)) == sorted(ours + inherited)
    assert public(vars(HuffFileSystem)) == sorted(ours)


@pytest.mark.parametrize(
    "method, arguments, keywords",
    [
        *[
            (method, ["/a.huf"], {"extra": 1})
            for method in "checksum created exists info lexists ls modified rm_file".split()
        ],
        ("find", ["/"], {"maxdepth": 2, "withdirs": True, "extra": 1}),
        ("glob", ["/*"], {"maxdepth": 2, "extra": 1}),
        ("mkdir", ["/new"], {"create_parents": False, "extra": 1}),
        ("makedirs", ["/new"], {"exist_ok": True}),
        ("open", ["/a.huf"], {"block_size": 0, "extra": 1}),
        ("cp_file", ["/a.huf", "/b.huf"], {"extra": 1}),
        ("invalidate_cache", ["/a.huf"], {}),
    ],
)
def test_keywords_arrive_below_as_keywords(method, arguments, keywords):
    below, calls = MemoryFileSystem(global_store=False, skip_instance_cache=True), []
    below.pipe_file("/a.huf", huffpack.compress(b"a"))
    original = getattr(below, method)

    def note(*paths, **options):
        calls.append((len(paths), dict(options)))
        options.pop("extra", None)
        return original(*paths, **options)

    setattr(below, method, note)
    getattr(HuffFileSystem(fs=below, skip_instance_cache=True), method)(*arguments, **keywords)
    count, options = calls[0]
    assert count == len(arguments) + (method == "open") and options.items() >= keywords.items()


def test_what_is_refused_changes_nothing(store, tmp_path):
    (below, root), source = store, tmp_path / "source"
    source.write_bytes(b"new")
    fs = fsspec.filesystem("huff", fs=below)
    fs.pipe_file(path := f"{root}/a.huf", b"kept")
    with pytest.raises(NotImplementedError, match="compressed bytes"):
        fs.sign(path)
    for mode in ["w+b", "r+b", "a+"]:
        with pytest.raises(ValueError, match="invalid mode"):
            fs.open(path, mode)
    with fs.transaction:
        for write in [lambda: fs.touch(path), lambda: fs.put(source, f"{root}/new/b")]:
            with pytest.raises(NotImplementedError, match="transactions"):
                write()
        assert fs.cat(path) == b"kept"
    assert below.ls(root, detail=False) == [path]


def test_an_instance_can_be_stored_and_named_by_a_url(store):
    below, root = store
    fs, path = fsspec.url_to_fs(f"huff::{below.unstrip_protocol(root)}/a.huf", level=1)
    fs.pipe_file(path, b"data")
    for again in [
        pickle.loads(pickle.dumps(fs)),
        fsspec.AbstractFileSystem.from_json(fs.to_json()),
    ]:
        assert again.cat(path) == b"data"
    with fsspec.open(url := fs.unstrip_protocol(path)) as file:
        assert file.read() == fs.cat(url) == b"data"


def test_bases_that_print_alike_get_their_own_instances(tmp_path):
    bases = [np.random.default_rng(1).integers(0, 256, 100_000, "u1") for _ in range(2)]
    bases[1][50:-50] += 1
    assert str(bases[0]) == str(bases[1])
    instances = [fsspec.filesystem("huff", base=base) for base in bases]
    assert instances[0] != instances[1]
    for fs, base in zip(instances, bases, strict=True):
        fs.pipe_file(path := tmp_path / "a.huf", base.tobytes())
        assert path.read_bytes() == huffpack.compress(base, base=base)
    assert fsspec.filesystem("huff", base="old") is fsspec.filesystem("huff", base="old")


def test_a_file_that_is_open_for_reading_pickles(store):
    below, root = store
    fs = fsspec.filesystem("huff", fs=below)
    fs.pipe_file(path := f"{root}/a.huf", b"0123456789")
    files = [fs.open(path)]
    if "memory" not in below.protocol:
        files.append(below.open(path, compression="huffpack"))
    for file in files:
        with file:
            file.read(2)
            with pickle.loads(pickle.dumps(file)) as copy:
                assert (copy.read(), file.read()) == (b"23456789",) * 2
    with fs.open(path, "wb") as file, pytest.raises(RuntimeError, match="for reading"):
        pickle.dumps(file)


def test_a_blockcache_above_is_refused_in_words(tmp_path):
    (path := tmp_path / "a.huf").write_bytes(huffpack.compress(b"a"))
    with pytest.raises(NotImplementedError, match="put it below"):
        fsspec.open(f"blockcache::huff::{path}").open()
