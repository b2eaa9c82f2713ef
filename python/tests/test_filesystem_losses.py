"""No call on the file system "huff" costs a hidden file, its own source, or the base."""

import os
import shutil

import fsspec
import huffpack
import pytest


def stored(below, root):
    below.invalidate_cache()
    return {name: below.cat_file(name) for name in below.find(root)}


@pytest.fixture
def mixed(store):
    """The file system huff over a folder "mixed" that has a plain file, and one that has none."""
    below, root = store
    fs = fsspec.filesystem("huff", fs=below)
    fs.pipe({f"{root}/{name}": b"ours" for name in ["mixed/a.huf", "ours/0", "ours/sub/notes"]})
    below.pipe_file(f"{root}/mixed/sub/notes", b"plain")
    return fs, below, root


def test_a_call_on_its_folder_spares_a_hidden_file(mixed, tmp_path):
    fs, below, root = mixed
    fs.get(f"{root}/ours", local := f"{tmp_path}/local", recursive=True)
    before = stored(below, root)
    for call in [
        lambda: fs.rm(f"{root}/mixed", recursive=True),
        lambda: fs.rm([f"{root}/ours", f"{root}/mixed"], recursive=True),
        lambda: fs.rm(f"{root}/*", recursive=True),
        lambda: fs.mv(f"{root}/mixed", f"{root}/new", recursive=True),
        lambda: fs.mv(f"{root}/ours/", f"{root}/mixed", recursive=True),
        lambda: fs.cp(f"{root}/ours/", f"{root}/mixed", recursive=True),
        lambda: fs.cp(f"{root}/ours/sub/notes", f"{root}/mixed/sub"),
        lambda: fs.put(f"{local}/", f"{root}/mixed", recursive=True),
        lambda: fs.put([f"{local}/0", f"{local}/sub/notes"], f"{root}/mixed/sub/"),
    ]:
        with pytest.raises(OSError, match="mixed/sub/notes is not known to be a huff file"):
            call()
    for remove in [fs.rmdir, fs.rm_file, fs.rm]:
        with pytest.raises(OSError, match="not empty|is a folder"):
            remove(f"{root}/mixed/sub")
    for call in [
        lambda: fs.open(f"{root}/mixed/sub/notes", "ab"),
        lambda: fs.mv(f"{root}/mixed/sub/notes", f"{root}/notes.huf"),
    ]:
        with pytest.raises(huffpack.HuffError, match="not a huff file"):
            call()
    assert stored(below, root) == before


def test_wildcards_and_copies_pass_a_hidden_file_by(mixed):
    fs, below, root = mixed
    fs.cp(f"{root}/mixed", f"{root}/copy", recursive=True)
    assert below.find(f"{root}/copy") == [f"{root}/copy/a.huf"]
    fs.rm(f"{root}/**")
    assert stored(below, root) == {f"{root}/mixed/sub/notes": b"plain"}


def test_a_hidden_file_that_is_named_can_be_replaced_or_removed(mixed):
    fs, below, root = mixed
    fs.cp(f"{root}/ours/0", notes := f"{root}/mixed/sub/notes")
    assert fs.cat(notes) == b"ours"
    below.pipe_file(notes, b"plain")
    fs.rm(notes)
    assert not below.exists(notes)


def test_a_name_with_brackets_is_no_pattern_for_hidden_files(store):
    below, root = store
    fs = fsspec.filesystem("huff", fs=below)
    below.pipe_file(f"{root}/a1", b"plain")
    fs.pipe_file(f"{root}/a[1]", b"ours")
    fs.mv(f"{root}/a[1]", f"{root}/[a]1")
    fs.rm(f"{root}/[a]1")
    assert stored(below, root) == {f"{root}/a1": b"plain"}


def test_what_lies_below_maxdepth_stays(mixed):
    fs, below, root = mixed
    fs.mv(f"{root}/ours", f"{root}/new", recursive=True, maxdepth=1)
    fs.rm(f"{root}/mixed", recursive=True, maxdepth=1)
    names = ["mixed/sub/notes", "new/0", "ours/sub/notes"]
    assert sorted(stored(below, root)) == [f"{root}/{name}" for name in names]


def test_a_move_that_would_lose_a_source_is_refused(mixed):
    fs, below, root = mixed
    fs.pipe_file(f"{root}/0", b"another")
    before = stored(below, root)
    for sources, to, message in [
        (["0", "ours/0"], ["mixed/", "mixed/"], "would become"),
        (["0", "ours/0"], ["ours/0", "0"], "over the source"),
        (["ours"], ["ours/sub"], "itself moved"),
        (["ours", "ours/0"], ["new", "1"], "given twice"),
        (["ours"], ["0"], "Not a directory"),
        (["0", "gone"], ["1", "2"], "nothing is found"),
    ]:
        with pytest.raises((OSError, ValueError), match=message):
            fs.mv([f"{root}/{name}" for name in sources], [f"{root}/{name}" for name in to])
    fs.mv(f"{root}/ours", f"{root}/ours/")
    assert stored(below, root) == before


def test_a_link_to_a_folder_is_not_followed(tmp_path):
    fs = fsspec.filesystem("huff", auto_mkdir=True)
    fs.pipe_file(tmp_path / "real/a.huf", b"kept")
    (tmp_path / "link").symlink_to(tmp_path / "real")
    fs.mv(tmp_path / "link", tmp_path / "moved")
    fs.rm(tmp_path / "moved", recursive=True)
    assert os.listdir(tmp_path) == ["real"] and fs.cat(tmp_path / "real/a.huf") == b"kept"


def test_a_private_folder_stays_so_when_it_moves(tmp_path):
    (tmp_path / "old").mkdir(0o700)
    fsspec.filesystem("huff").mv(tmp_path / "old", tmp_path / "new")
    assert (tmp_path / "new").stat().st_mode & 0o777 == 0o700


def over(link, **settings):
    options = {"dir": {"path": "/"}} if link == "dir::" else {}
    return fsspec.url_to_fs(f"huff::{link}file:///", **settings, **options)[0]


LINKS = ["", "simplecache::", "filecache::", "blockcache::", "dir::"]


@pytest.mark.parametrize("link", LINKS)
def test_a_transfer_never_writes_over_its_source(tmp_path, link):
    fs, path, plain = over(link), f"{tmp_path}/a.huf", f"{tmp_path}/b.csv"
    (tmp_path / "a.huf").write_bytes(huffpack.compress(b"only copy"))
    (tmp_path / "b.csv").write_bytes(b"only copy")
    os.link(path, hard := f"{tmp_path}/hard")
    os.symlink(tmp_path, alias := f"{tmp_path}/alias")
    for call in [
        lambda: fs.get(f"{tmp_path}/*.huf", f"{tmp_path}/"),
        lambda: fs.get(path, alias),
        lambda: fs.get_file(path, hard),
        lambda: fs.get([path, hard], [f"{tmp_path}/first", path]),
        lambda: fs.put(plain, f"{tmp_path}/"),
        lambda: fs.put_file(plain, f"{alias}/b.csv"),
        lambda: fs.cp(path, hard),
    ]:
        with pytest.raises(shutil.SameFileError):
            call()
    assert sorted(os.listdir(tmp_path)) == ["a.huf", "alias", "b.csv", "hard"]
    assert huffpack.open(path).read() == (tmp_path / "b.csv").read_bytes() == b"only copy"


@pytest.mark.parametrize("link", LINKS)
def test_no_call_writes_over_the_base(tmp_path, link):
    base, other = tmp_path / "base.huf", tmp_path / "other.huf"
    base.write_bytes(packed := huffpack.compress(b"base"))
    other.write_bytes(huffpack.compress(b"other"))
    fs = over(link, base=base)
    for transfer in [fs.get, fs.get_file, fs.put, fs.put_file, fs.cp, fs.mv]:
        with pytest.raises(ValueError, match="is the base"):
            transfer(str(other), str(base))
    for mode in ["wb", "ab"]:
        with pytest.raises(ValueError, match="is the base"):
            fs.open(str(base), mode)
    assert base.read_bytes() == packed


def test_a_get_that_fails_leaves_no_part(tmp_path, weights):
    fs, out = fsspec.filesystem("huff"), tmp_path / "out"
    out.write_bytes(b"kept")
    (tmp_path / "plain.huf").write_bytes(b"not ours")
    with pytest.raises(huffpack.HuffError):
        fs.get(tmp_path / "plain.huf", out)
    assert out.read_bytes() == b"kept"
    damaged = bytearray(huffpack.compress(weights))
    damaged[-5000] ^= 1
    (tmp_path / "damaged.huf").write_bytes(damaged)
    # The second time, the cache would give what the first has left behind.
    for _ in range(2):
        with pytest.raises(huffpack.HuffError):
            fsspec.open(f"simplecache::huff::{tmp_path}/damaged.huf").open()


def test_an_interrupted_put_never_looks_whole(store, tmp_path):
    class CtrlC(fsspec.callbacks.Callback):
        def relative_update(self, inc=1):
            raise KeyboardInterrupt

    below, root = store
    fs = fsspec.filesystem("huff", fs=below)
    (source := tmp_path / "source").write_bytes(bytes(9 << 20))
    with pytest.raises(KeyboardInterrupt):
        fs.put_file(source, f"{root}/copy.huf", callback=CtrlC())
    with pytest.raises(TypeError):
        fs.pipe_file(f"{root}/piped.huf", object())
    for name in ["copy.huf", "piped.huf"]:
        with pytest.raises((huffpack.HuffError, FileNotFoundError)):
            fs.cat_file(f"{root}/{name}")


@pytest.mark.parametrize("end", [slice(-12), slice(3), None])
def test_nothing_is_appended_where_it_could_not_be_read(store, tmp_path, end):
    below, root = store
    whole = huffpack.compress(b"old")
    start = whole[end] if end else whole + bytes(512)
    below.pipe_file(path := f"{root}/a.huf", start)
    (local := tmp_path / "local.huf").write_bytes(start)
    with local.open("ab") as named, local.open("r+b") as nameless:
        calls = [lambda: fsspec.filesystem("huff", fs=below).open(path, "ab")]
        files = [local, named, open(nameless.fileno(), "r+b", closefd=False)]
        calls += [
            lambda it=it: huffpack.open(it, "ab") for it in files[: 1 if len(start) < 4 else 3]
        ]
        for call in calls:
            with pytest.raises(huffpack.HuffError, match="unfinished, or padded"):
                call()
    assert below.cat_file(path) == local.read_bytes() == start
