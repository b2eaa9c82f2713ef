"""The file system "huff" with S3, caches and a web server without ranges."""

import functools
import http.server
import os
import threading

import dask.dataframe as dd
import fsspec
import huffpack
import pytest


def test_the_documented_url_for_s3(bucket, s3_options, mark):
    for name in "ab":
        fsspec.filesystem("s3").pipe_file(f"{bucket}/{name}.csv.huf", huffpack.compress(b"n\n2\n"))
    frame = dd.read_csv(f"huff::s3://{bucket}/*.csv.huf", storage_options={"s3": s3_options})
    assert frame.n.sum().compute(scheduler="sync") == 4


def test_buckets_and_folder_markers(bucket, tmp_path):
    fs, s3 = fsspec.filesystem("huff", target_protocol="s3"), fsspec.filesystem("s3")
    fs.mkdir(new := f"{bucket}-new")
    for key in ["d/", "d/empty/"]:
        s3.call_s3("put_object", Bucket=new, Key=key)
    fs.pipe_file(f"{new}/d/a", b"data")
    assert fs.find(new) == [f"{new}/d/a"]
    fs.get(f"{new}/d", f"{tmp_path}/got", recursive=True)
    assert sorted(os.listdir(tmp_path / "got")) == ["a", "empty"]
    fs.mv(f"{new}/d", f"{new}/e")
    assert fs.cat(f"{new}/e/a") == b"data" and not fs.exists(f"{new}/d")
    fs.rm(f"{new}/e", recursive=True)
    fs.rmdir(new)
    assert not s3.exists(new)


def test_another_writers_changes_show(bucket):
    fs, path = fsspec.url_to_fs(f"huff::s3://{bucket}/a")
    other, marks = fsspec.filesystem("s3", skip_instance_cache=True), []
    for count, data in enumerate([b"one", b"two"], 1):
        other.pipe({path: huffpack.compress(data), f"{path}{count}": huffpack.compress(data)})
        fs.invalidate_cache()
        assert len(fs.ls(bucket)) == count + 1
        marks += [fs.checksum(path), fs.ukey(path), fs.info(path)["ETag"]]
    assert len(set(marks)) == 6


def test_a_hidden_file_that_is_newer_than_the_listing_is_spared(bucket):
    fs, _ = fsspec.url_to_fs(f"huff::s3://{bucket}")
    fs.pipe({f"{bucket}/a": b"ours", f"{bucket}/d/b": b"ours"})
    fs.ls(f"{bucket}/d")
    fsspec.filesystem("s3", skip_instance_cache=True).pipe_file(f"{bucket}/d/a", b"plain")
    with pytest.raises(FileExistsError):
        fs.cp(f"{bucket}/a", f"{bucket}/d/")


def test_an_earlier_version_has_its_own_size(bucket):
    s3 = fsspec.filesystem("s3", version_aware=True)
    s3.make_bucket_versioned(bucket)
    fs, path = fsspec.filesystem("huff", fs=s3), f"{bucket}/a.huf"
    fs.pipe_file(path, b"old")
    version = fs.info(path)["VersionId"]
    fs.pipe_file(path, b"longer")
    assert fs.info(path, version_id=version)["size"] == 3
    assert fs.cat_file(path, version_id=version) == b"old"


@pytest.mark.parametrize("cache", ["blockcache", "filecache", "simplecache"])
def test_a_cache_below(bucket, tmp_path, cache):
    options = {cache: {"cache_storage": str(tmp_path)}}
    fs, _ = fsspec.url_to_fs(f"huff::{cache}::s3://{bucket}", **options)
    fsspec.filesystem("s3").pipe_file(f"{bucket}/plain", b"not to be fetched")
    assert fs.ls(bucket) == [] == os.listdir(tmp_path)
    for data in [b"one", b"two"]:
        fs.pipe_file(f"{bucket}/new", data)
        assert fs.cat(f"{bucket}/new") == data
        fs.mv(f"{bucket}/new", f"{bucket}/moved")
        assert fs.cat(f"{bucket}/moved") == data
    fs.rm(f"{bucket}/moved")
    with pytest.raises(FileNotFoundError):
        fs.cat_file(f"{bucket}/moved")


@pytest.mark.parametrize("cache", ["filecache", "simplecache"])
@pytest.mark.parametrize("compression", ["infer", "huffpack"])
def test_a_cache_above_does_not_double_the_compression(tmp_path, mark, cache, compression):
    with fsspec.open(f"{cache}::huff::{tmp_path}/a.huf", "wt", compression=compression) as file:
        file.write("text")
    assert huffpack.open(tmp_path / "a.huf").read() == b"text"
    with fsspec.open(f"{cache}::huff::{tmp_path}/a.huf", "rt", compression=compression) as file:
        assert file.read() == "text"
    (tmp_path / "plain").write_text("text")
    with pytest.raises(huffpack.HuffError, match="not a huff file"):
        fsspec.open(f"{cache}::{tmp_path}/plain", compression="huffpack").open().read()


def test_readers_of_one_file_in_memory_keep_their_places(tmp_path, weights):
    fs, path = fsspec.url_to_fs(f"huff::memory://{tmp_path}/a.huf")
    fs.pipe_file(path, weights)
    with fs.open(path) as file:
        start = file.read(10)
        assert fs.size(path) == weights.nbytes and fs.head(path, 10) == start
        assert start + file.read() == weights.tobytes()


@pytest.fixture
def site(tmp_path):
    """Python's own web server, which knows no ranges, on `tmp_path`."""
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_server_without_ranges_is_read_as_a_stream(site, tmp_path, weights):
    (tmp_path / "a.huf").write_bytes(huffpack.compress(data := weights.tobytes()))
    fs, url = fsspec.filesystem("huff", target_protocol="http"), f"{site}/a.huf"
    with fs.open(url, block_size=0) as file:
        assert file.size is None and not file.seekable() and file.read() == data
    assert fs.cat_file(url, -9, block_size=0) == data[-9:]
    fs.get_file(url, tmp_path / "got", block_size=0)
    assert (tmp_path / "got").read_bytes() == data


def test_urls_are_listed_with_any_name_or_query(site, tmp_path):
    for name in ["a.huf", "part"]:
        (tmp_path / name).write_bytes(huffpack.compress(b"data"))
    (tmp_path / "plain").write_bytes(b"data")
    urls = [f"{site}/a.huf?key=1", f"{site}/part?key=1"]
    assert [file.path for file in fsspec.open_files([f"huff::{url}" for url in urls])] == urls
    found = fsspec.filesystem("huff", target_protocol="http").glob(f"{site}/p*")
    assert found == [f"{site}/part"]
