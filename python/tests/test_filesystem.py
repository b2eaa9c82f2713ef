"""The file system "huff". Its readers run in new processes, which import nothing of ours."""

import gc
import http.server
import subprocess
import sys
import threading

import fsspec
import huffpack
import numpy as np
import pytest
from huffpack import safetensors

ROWS = 900_000


@pytest.fixture(scope="module")
def table():
    rows = (f"{row},{row * 7919 % 1000},a note of some length\n" for row in range(ROWS))
    return ("id,value,note\n" + "".join(rows)).encode()


@pytest.fixture(scope="module")
def folder(table, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    (folder / "table.csv.huf").write_bytes(huffpack.compress(table))
    (folder / "tiny.csv.huf").write_bytes(huffpack.compress(b"id,value,note\n0,5,x\n"))
    (folder / "tiny.csv").write_text("not ours")
    return folder


@pytest.fixture
def server(folder):
    """The folder's URL on loopback, and the length of each answer."""
    sent = []

    class Ranges(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            path = folder / self.path.lstrip("/")
            if not path.is_file():
                return self.send_error(404)
            data, wanted = path.read_bytes(), self.headers["Range"]
            self.send_response(206 if wanted else 200)
            if wanted:
                first, last = map(int, wanted.removeprefix("bytes=").split("-"))
                self.send_header("Content-Range", f"bytes {first}-{last}/{len(data)}")
                data = data[first : last + 1]
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            return data

        def do_GET(self):
            if data := self.do_HEAD():
                sent.append(len(data))
                self.wfile.write(data)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}", sent
        server.shutdown()


def run(folder, script):
    (folder / "script.py").write_text(script)
    command = [sys.executable, "-W", "error::UserWarning", "script.py"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr


def test_sizes_ranges_and_wildcards_are_those_of_the_data(folder, table):
    fs, path = fsspec.url_to_fs(f"huff::{folder}/table.csv.huf")
    assert fs.size(path) == len(table) and fs.cat_file(path) == table
    for start, end in [(0, 9), (20_000_000, 20_000_100), (-30, None), (-30, -10), (10**9, None)]:
        assert fs.cat_file(path, start, end) == table[start:end]
    assert [info["size"] for info in fs.glob(f"{folder}/*", detail=True).values()] == [
        len(table),
        20,
    ]
    assert sorted(fs.ls(folder, detail=False)) == fs.glob(f"{folder}/*.huf") == fs.find(folder)
    for file in fsspec.open_files(f"huff::{folder}/t*.csv.huf", "rt", compression="infer"):
        with file as text:
            assert text.readline() == "id,value,note\n"
    with pytest.raises(FileNotFoundError):
        fs.open(f"{folder}/gone.huf")
    with pytest.raises(huffpack.HuffError, match="not a huff file"):
        fs.cat_file(f"{folder}/tiny.csv")


@pytest.mark.parametrize("below", ["", "memory://", "simplecache::memory://"])
def test_writing_compresses(tmp_path, below):
    url = f"{below}{tmp_path}/new/x.huf"
    with fsspec.open(f"huff::{url}", "wt", level=1) as file:
        file.write("abc" * 999)
    with fsspec.open(url) as file:
        assert file.read() == huffpack.compress(b"abc" * 999, 1)
    with fsspec.open(f"huff::{url}", compression="huffpack") as file:
        assert file.read() == b"abc" * 999


@pytest.mark.parametrize("imports", ["", "import huffpack.fsspec"])
def test_pandas_pyarrow_and_a_cluster_read_it(folder, server, imports):
    total = int((np.arange(ROWS) * 7919 % 1000).sum())
    script = f"""
import dask.dataframe as dd, fsspec, pandas as pd, pyarrow.dataset
from dask.distributed import Client

if __name__ == "__main__":
    {imports}
    for start in ["huff://", "huff::file://", "huff::{server[0]}/"]:
        assert pd.read_csv(start + "tiny.csv.huf").value.sum() == 5
    fs = fsspec.filesystem("huff")
    dataset = pyarrow.dataset.dataset("table.csv.huf", format="csv", filesystem=fs)
    assert dataset.count_rows() == {ROWS}
    with Client(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"):
        for url, total in [
            ("huff::table.csv.huf", {total}),
            ("huff::t*.csv.huf", {total + 5}),
            ("huff::{server[0]}/table.csv.huf", {total}),
        ]:
            frame = dd.read_csv(url, blocksize="4MB")
            assert frame.npartitions > 5 and frame.value.sum().compute() == total, url
        assert len(dd.read_csv(2 * ["huff::tiny.csv.huf"], blocksize=None)) == 2
"""
    run(folder, script)


def test_a_remote_part_takes_few_requests(folder, table, server):
    url, sent = server
    with fsspec.open(f"huff::{url}/table.csv.huf") as file:
        file.seek(25_000_000)
        assert file.read(100) == table[25_000_000:25_000_100]
        # The look at the index takes 8 KiB, however small the file is.
        most = 8192 + (folder / "table.csv.huf").stat().st_size / 5
        assert len(sent) <= 6 and sum(sent) < most
        file.seek(0)
        assert file.read() == table


def test_only_the_tensors_asked_for_are_fetched(folder, server, weights):
    (url, sent), path = server, folder / "sub" / "model.safetensors.huf"
    path.parent.mkdir()
    tensors = {f"layer{number}": weights[number:] * (number + 1) for number in range(8)}
    safetensors.save_file(tensors, path)
    url += "/sub/model.safetensors.huf"
    with fsspec.open(f"huff::{url}") as plain, fsspec.open(url, cache_type="none") as raw:
        for source in [url, f"huff::{url}", plain, raw]:
            sent.clear()
            with safetensors.safe_open(source) as file:
                assert np.array_equal(file.get_tensor("layer5"), tensors["layer5"])
            assert sum(sent) < path.stat().st_size / 4
        assert plain.read(8) == huffpack.decompress(path.read_bytes())[:8]
    path.unlink()
    path.parent.rmdir()


@pytest.mark.parametrize("below", ["", "memory://", "simplecache::memory://"])
@pytest.mark.parametrize("options", [{"level": "high"}, {"base": "missing"}, {"base": 5}])
def test_a_wrong_option_spares_the_file(tmp_path, below, options):
    url = f"{below}{tmp_path}/x.huf"
    with fsspec.open(url, "wb") as file:
        file.write(b"kept")
    with pytest.raises((TypeError, FileNotFoundError)):
        fsspec.open(f"huff::{url}", "wb", **options).open()
    gc.collect()
    with fsspec.open(url) as file:
        assert file.read() == b"kept"
