"""What the file system "huff" lists, and under which names."""

import os

import dask
import dask.dataframe as dd
import fsspec
import huffpack
import pandas as pd
import pyarrow.dataset
import pytest
from fsspec.implementations.memory import MemoryFileSystem


def test_what_is_written_is_listed_and_plain_files_are_not(store, mark):
    below, root = store
    fs = fsspec.filesystem("huff", fs=below)
    fs.pipe({f"{root}/0.part": b"abc", f"{root}/a.huf": b"", f"{root}/.zarray": b"{}"})
    below.pipe(
        {f"{root}/plain.csv": b"a,b\n1,2\n", f"{root}/empty": b"", f"{root}/#a.huf#": b"text"}
    )
    below.pipe_file(f"{root}/.huff-0123abcd", huffpack.compress(b"being written"))
    sizes = {f"{root}/.zarray": 2, f"{root}/0.part": 3, f"{root}/a.huf{mark}": 0}
    assert sorted(fs.ls(root, detail=False)) == fs.find(root) == fs.glob(f"{root}/*") == list(sizes)
    assert {info["name"]: info["size"] for info in fs.ls(root)} == fs.du(root, total=False) == sizes


def test_unreadable_files_do_not_hide_their_folder(tmp_path, mark):
    fs = fsspec.filesystem("huff")
    fs.pipe_file(tmp_path / "sound.huf", b"data")
    (tmp_path / "link").symlink_to("sound.huf")
    (tmp_path / "cut.huf").write_bytes(huffpack.compress(b"data")[:-3])
    (tmp_path / "dangling.huf").symlink_to("gone")
    os.mkfifo(tmp_path / "fifo.huf")
    os.mkfifo(tmp_path / "fifo")
    wanted = {f"{name}.huf{mark}": None for name in ["cut", "dangling", "fifo"]}
    wanted |= {f"sound.huf{mark}": 4, "link": 4, "open": None}
    with fs.open(tmp_path / "open", "wb"):
        [(_, _, files)] = fs.walk(tmp_path, detail=True)
        for infos in [fs.ls(tmp_path), fs.find(tmp_path, detail=True).values(), files.values()]:
            assert {os.path.basename(info["name"]): info["size"] for info in infos} == wanted
    with pytest.raises(huffpack.HuffError, match="truncated"):
        fs.info(tmp_path / "cut.huf")


def test_a_file_whose_start_cannot_be_fetched_is_listed_and_spared():
    class Flaky(MemoryFileSystem):
        def cat_file(self, *_, **__):
            raise TimeoutError

    below = Flaky(global_store=False)
    below.pipe_file("/d/unknown", b"plain")
    fs = fsspec.filesystem("huff", fs=below)
    assert fs.find("/d") == ["/d/unknown"]
    for path in ["/d", "/d/*"]:
        with pytest.raises(OSError, match="not known to be a huff file"):
            fs.rm(path, recursive=True)
    assert below.exists("/d/unknown")


def test_the_mark_reaches_no_name_on_disk(tmp_path, mark):
    fs = fsspec.filesystem("huff")
    with fsspec.open_files(f"huff::{tmp_path}/d.huf", "wb", num=1) as [file]:
        file.write(b"part")
    fs.pipe_file(f"{tmp_path}/d.huf/a.huf{mark}", b"a")
    # This one's real name ends as a marked one does.
    (tmp_path / "d.huf/a.huf#").write_bytes(huffpack.compress(b"another"))
    assert sorted(fs.cat(fs.find(tmp_path)).values()) == [b"a", b"another", b"part"]
    fs.get(f"{tmp_path}/d.huf", f"{tmp_path}/got", recursive=True)
    fs.put(f"{tmp_path}/got", f"{tmp_path}/put.huf", recursive=True)
    fs.cp(f"{tmp_path}/put.huf", f"{tmp_path}/copy.huf", recursive=True)
    for folder in ["d.huf", "got", "put.huf", "copy.huf"]:
        assert sorted(os.listdir(tmp_path / folder)) == ["0.part", "a.huf", "a.huf#"]


@pytest.mark.parametrize("folder", ["data", "./data/", "data.huf"])
def test_pyarrow_and_mappers_read_a_relative_folder(tmp_path, monkeypatch, mark, folder):
    monkeypatch.chdir(tmp_path)
    fs, table = fsspec.filesystem("huff"), pyarrow.table({"n": [1, 2, 3]})
    pyarrow.dataset.write_dataset(table, folder, format="parquet", filesystem=fs)
    assert pyarrow.dataset.dataset(folder, filesystem=fs).to_table() == table
    assert list(fs.get_mapper(folder)) == ["part-0.parquet"]
    assert fs.find(folder) == fsspec.filesystem("file").find(folder)


@pytest.mark.parametrize("name", ["table", "table.huf"])
def test_dask_reads_back_what_it_has_written_last(store, mark, name):
    below, root = store
    url = f"huff::{below.unstrip_protocol(root)}"
    with dask.config.set(scheduler="sync"):
        for values, parts in [([1, 2, 3], 3), ([4, 5], 1), ([6, 7], 1)]:
            frame = dd.from_pandas(pd.DataFrame({"n": values}), npartitions=parts)
            frame.to_parquet(f"{url}/{name}", overwrite=True, compression=None)
            found = dd.read_parquet(f"{url}/{name}", filters=[("n", ">=", values[0])])
            assert list(found.n.compute()) == values
        frame.to_csv(f"{url}/csv/{name}", index=False)
        assert list(dd.read_csv(f"{url}/csv/{name}/*").n.compute()) == values
