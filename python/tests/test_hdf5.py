"""The HDF5 filter through h5py, and its plugin through netCDF4 and the system's programs."""

import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import h5py
import hdf5plugin
import huffpack
import numpy as np
import pytest
from huffpack.hdf5 import FILTER_ID, Huffpack, from_filter_options

ROWS, COLUMNS = np.mgrid[:200, :300]
GRID = (1000 * np.sin(ROWS / 40) * np.cos(COLUMNS / 50)).round().astype("<f4")
CHUNKS = (64, 300)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.h5"


def write(path, data=GRID, chunks=CHUNKS, **options):
    with h5py.File(path, "w") as file:
        file.create_dataset("data", data=data, chunks=chunks, **(options or Huffpack()))


def read(path, part=()):
    with h5py.File(path) as file:
        return file["data"][part]


def stored_chunks(path):
    """Each chunk's bytes. HDF5 passes over an optional filter that fails, so none may lack ours."""
    with h5py.File(path) as file:
        data = file["data"].id
        places = [data.get_chunk_info(i).chunk_offset for i in range(data.get_num_chunks())]
        skipped, chunks = zip(*map(data.read_direct_chunk, places), strict=True)
    assert not any(skipped)
    return chunks


def replace_first_chunk(path, chunk):
    with h5py.File(path, "r+") as file:
        file["data"].id.write_direct_chunk((0, 0), chunk)


def filter_values(path):
    with h5py.File(path) as file:
        return file["data"].id.get_create_plist().get_filter_by_id(FILTER_ID)[1]


@pytest.mark.parametrize("level", range(1, 10))
def test_each_chunk_is_the_frame_that_compress_gives(path, level):
    write(path, **Huffpack(level))
    assert np.array_equal(read(path), GRID)
    assert stored_chunks(path)[1] == huffpack.compress(GRID[64:128], level)
    assert filter_values(path) == (level, 64 * 300 * 4)
    assert from_filter_options(FILTER_ID, filter_values(path)) == Huffpack(level)


@pytest.mark.parametrize(
    "dtype", ["u1", ">i2", "<i8", "f2", ">f8", "c16", "?", "S7", [("a", "u1"), ("b", "<f8")]]
)
def test_every_type_comes_back(path, dtype):
    data = abs(GRID).astype("u2").astype(dtype)
    write(path, data, chunks=(33, 71))
    assert read(path).tobytes() == data.tobytes()
    assert len(stored_chunks(path)) == 7 * 5


@pytest.mark.parametrize("kind", ["strings", "lists", "records"])
def test_types_whose_size_in_the_file_is_not_that_in_memory(path, kind):
    words = [str(n).encode() * (n % 5) for n in range(500)]
    dtype, values = {
        "strings": (h5py.string_dtype(), words),
        "lists": (h5py.vlen_dtype("u1"), [np.frombuffer(word, "u1") for word in words]),
        "records": ([("n", "u1"), ("word", h5py.string_dtype())], [(1, word) for word in words]),
    }[kind]
    data = np.fromiter(values, dtype)
    write(path, data, chunks=(200,))
    assert repr(read(path).tolist()) == repr(data.tolist())
    assert len(stored_chunks(path)) == 3


def test_noise_and_a_single_byte_keep_their_checksum(path):
    noise = np.random.default_rng(1).integers(256, size=5000, dtype="u1")
    for data in noise, noise[:1]:
        write(path, data, chunks=data.shape)
        assert [huffpack.decompress(chunk) for chunk in stored_chunks(path)] == [data.tobytes()]


@pytest.mark.parametrize("others", [{"shuffle": True}, {"fletcher32": True}, {"scaleoffset": 0}])
def test_other_filters_can_stand_beside_it(path, others):
    write(path, GRID.astype("i4"), compression=Huffpack(), **others)
    assert np.array_equal(read(path), GRID)
    assert len(stored_chunks(path)) == 4


@pytest.mark.parametrize(("values", "level"), [(None, 3), ((0,), 3), ((22,), 9), ((1, 5, 7), 1)])
def test_the_filter_can_be_named_by_its_number(path, values, level):
    write(path, compression=FILTER_ID, compression_opts=values)
    assert stored_chunks(path)[0] == huffpack.compress(GRID[:64], level)
    assert from_filter_options("huffpack", filter_values(path)).level == level


def test_datasets_can_grow_change_and_be_copied(path):
    with h5py.File(path, "w") as file:
        data = file.create_dataset("first", (0, 300), "f4", maxshape=(None, 300), **Huffpack())
        data.resize(200, axis=0)
        data[:] = GRID + 1
        file.flush()
        data[::2] = GRID[::2]
        data[1::2] = GRID[1::2]
        file.copy(data, "data")
    assert np.array_equal(read(path), GRID)
    assert stored_chunks(path)


def test_threads_can_write_and_read(tmp_path):
    def round_trip(n):
        write(tmp_path / str(n), GRID + n, **Huffpack(1 + n % 3))
        return np.array_equal(read(tmp_path / str(n)), GRID + n)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(round_trip, range(12)))


def test_it_behaves_as_the_filters_of_hdf5plugin_do():
    ours, theirs = Huffpack(5), hdf5plugin.Zstd(5)
    for it in ours, theirs:
        assert dict(it) == {"compression": it.filter_id, "compression_opts": (5,)}
        assert pickle.loads(pickle.dumps(it)) == it == type(it)(**it.get_config())
        assert it != type(it)(4) and hash(it) == hash(type(it)(5))
    assert {name for name in dir(theirs) if name[0] != "_"} - set(dir(ours)) <= {"clevel"}


def test_wrong_levels_are_refused():
    for level in 0, 10, -1:
        with pytest.raises(ValueError, match="from 1 to 9"):
            Huffpack(level)
    with pytest.raises(TypeError):
        Huffpack(2.5)
    with pytest.raises(ValueError, match="not the filter"):
        from_filter_options(32015, (3,))


def test_a_damaged_chunk_is_an_error_and_spares_the_others(path):
    write(path)
    good = stored_chunks(path)[0]
    random = np.random.default_rng(1952)
    bad = [good[:end] for end in (1, 5, 20, len(good) // 2, len(good) - 1)]
    for place in [*range(24), *random.integers(len(good), size=40), *range(-16, 0)]:
        flipped = bytearray(good)
        flipped[place] ^= 1 << random.integers(8)
        bad.append(bytes(flipped))
    for chunk in [*bad, good + b"tail", GRID[:64].tobytes()]:
        replace_first_chunk(path, chunk)
        with pytest.raises(OSError, match="huffpack: "):
            read(path)
        assert np.array_equal(read(path, slice(64, None)), GRID[64:])


@pytest.mark.parametrize("rows", [0, 1, 63, 65, 200])
def test_an_intact_frame_of_another_length_is_an_error(path, rows):
    write(path)
    replace_first_chunk(path, huffpack.compress(GRID[:rows]))
    with pytest.raises(OSError, match="length"):
        read(path)


def python(code, *arguments, **environment):
    words = [sys.executable, "-c", code, *arguments]
    subprocess.run(words, env=os.environ | environment, check=True)


def test_h5py_is_imported_only_when_needed(path):
    write(path)
    python(
        "import sys, huffpack; assert 'h5py' not in sys.modules\n"
        "huffpack.hdf5; import h5py; assert h5py.File(sys.argv[1])['data'][0, 0] == 0",
        path,
    )
    python("import sys, huffpack; sys.modules['h5py'] = None; assert not hasattr(huffpack, 'hdf5')")


skip = pytest.fail if "HUFF_NO_SKIPS" in os.environ else pytest.skip


@pytest.fixture
def plugin():
    if not hasattr(huffpack.hdf5, "PLUGIN_PATH"):
        skip("only the wheel from packaging/build has the plugin")
    return {"HDF5_PLUGIN_PATH": huffpack.hdf5.PLUGIN_PATH}


def test_two_copies_of_hdf5_in_one_process_share_the_plugin(path, plugin):
    write(path)
    code = """if True:
        import sys, h5py, netCDF4
        with h5py.File(sys.argv[1], "r+") as file:
            grid = file["data"][:]
            file.create_dataset("copy", data=grid, compression=51952)
        with netCDF4.Dataset(sys.argv[1]) as file:
            assert grid.any() and (file["copy"][:] == grid).all()
    """
    python(code, path, **plugin)


@pytest.fixture
def tool(plugin, tmp_path):
    """Runs one of the system's programs with the plugin."""

    def run(*words):
        if not shutil.which(words[0]):
            skip(f"{words[0]} is not installed")
        options = {"env": os.environ | plugin, "cwd": tmp_path, "text": True}
        return subprocess.run(words, capture_output=True, **options)

    return run


def test_h5repack_adds_and_removes_the_filter(path, tmp_path, tool):
    write(tmp_path / "plain.h5", compression="gzip")
    assert tool("h5repack", "-f", "UD=51952,0,1,6", "plain.h5", path).returncode == 0
    assert stored_chunks(path)[0] == huffpack.compress(GRID[:64], 6)
    assert tool("h5repack", "-l", "CHUNK=10x20", path, "small.h5").returncode == 0
    assert stored_chunks(tmp_path / "small.h5")[0] == huffpack.compress(GRID[:10, :20].copy(), 6)
    assert tool("h5repack", "-f", "NONE", path, "back.h5").returncode == 0
    assert stored_chunks(tmp_path / "back.h5")[0] == GRID[:64].tobytes()


def test_h5dump_reads_it_and_names_damage(path, tmp_path, tool):
    write(path)
    assert "COMMENT huffpack" in tool("h5dump", "-pH", path).stdout
    assert tool("h5dump", "-d", "data", "-b", "LE", "-o", "raw", path).returncode == 0
    assert (tmp_path / "raw").read_bytes() == GRID.tobytes()
    replace_first_chunk(path, stored_chunks(path)[0][:-30])
    result = tool("h5dump", "--enable-error-stack", path)
    assert result.returncode == 1 and "huffpack: truncated" in result.stderr


def test_nccopy_writes_it_and_ncdump_reads_it(path, tmp_path, tool):
    write(tmp_path / "gzip.nc", compression="gzip")
    assert tool("nccopy", "-k", "classic", "gzip.nc", "plain.nc").returncode == 0
    assert tool("nccopy", "-k", "nc4", "-F", "*,51952,3", "plain.nc", path).returncode == 0
    assert stored_chunks(path) == (huffpack.compress(GRID),)
    ours, plain = (tool("ncdump", "-n", "x", name) for name in (path, "plain.nc"))
    assert ours.returncode == 0 and ours.stdout == plain.stdout and len(ours.stdout) > GRID.size
    replace_first_chunk(path, stored_chunks(path)[0][:-30])
    assert tool("ncdump", path).returncode == 1


def test_strings_are_compressed_with_any_values_and_copied_while_open(tmp_path):
    # A heap that is corrupted would end the interpreter, so this has its own.
    script = f"""if True:
        import h5py, huffpack.hdf5, numpy as np
        words = np.array([str(n) for n in range(400)], h5py.string_dtype())
        with h5py.File("a.h5", "w") as a, h5py.File("b.h5", "w") as b:
            for values in [(), (3, 800), (3, 80000)]:
                options = dict(chunks=(100,), compression={FILTER_ID}, compression_opts=values)
                a.copy(a.create_dataset(str(values), data=words, **options), b)
        for name in ["a.h5", "b.h5"]:
            with h5py.File(name) as file:
                assert len(file) == 3
                for data in file.values():
                    assert list(data.asstr()[:]) == list(words)
                    assert not any(data.id.get_chunk_info(n).filter_mask for n in range(4))
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
