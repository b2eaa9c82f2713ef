import array
import ctypes
import io
import pickle
import signal
import threading
import tracemalloc
from functools import partial

import huffpack
import ml_dtypes
import numpy as np
import pytest


@pytest.mark.parametrize("level, model", [(1, "auto"), (2, "auto"), (6, "auto"), (2, "fields")])
def test_the_bytes_are_the_commands(huff, weights, level, model):
    for data in [b"", b"x", weights.tobytes() + b"words " * 99_999]:
        expected = huff(data, f"-{level}", "--model", model)
        for threads in [0, 1, 3]:
            assert huffpack.compress(data, level, model=model, threads=threads) == expected
            assert huffpack.decompress(expected, threads=threads) == data


def test_any_contiguous_buffer(weights):
    grid = weights[:6000].reshape(60, 100)
    times = np.arange(99).astype("datetime64[s]")
    for data in [grid, grid.T, grid.astype(ml_dtypes.bfloat16), times, np.float64(3)]:
        assert huffpack.decompress(huffpack.compress(data)) == data.tobytes("A")
    for data in [bytearray(b"abc"), memoryview(b"abcdef")[2:], array.array("i", range(99))]:
        assert huffpack.decompress(bytearray(huffpack.compress(data))) == bytes(data)
    for data in ["text", grid[:, ::2], np.array([None])]:
        with pytest.raises((TypeError, ValueError)):
            huffpack.compress(data)


def test_the_output_is_not_copied(weights):
    tracemalloc.start()
    huffpack.compress(weights)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * weights.nbytes


def test_out_and_max_size(weights):
    packed, out = huffpack.compress(weights), np.ones(len(weights) + 1, "<f4")
    assert huffpack.decompress(packed, out=out, max_size=weights.nbytes) == weights.nbytes
    assert np.array_equal(out[:-1], weights) and out[-1] == 1
    for limits in [{"max_size": weights.nbytes - 1}, {"out": bytearray(weights.nbytes - 1)}]:
        with pytest.raises(huffpack.HuffError, match="larger than the limit of 5999999 bytes"):
            huffpack.decompress(packed, **limits)
    shared = bytearray(huffpack.compress(b"x"))
    for out in [b"read-only", np.array([None] * 9), shared]:
        with pytest.raises((BufferError, TypeError, ValueError)):
            huffpack.decompress(shared, out=out)


def test_bad_data_and_bad_options(weights):
    packed = huffpack.compress(weights)
    for data, message in [
        (b"", "truncated"),
        (b"\x1f\x8b\x08\0\0", "looks like gzip"),
        (packed[:-99], "truncated"),
        (packed[:999] + b"\0\0" + packed[1001:], "damaged at byte 5"),
        (packed + b"junk", "trailing bytes"),
    ]:
        with pytest.raises(huffpack.HuffError, match=message) as caught:
            huffpack.decompress(data)
        assert type(pickle.loads(pickle.dumps(caught.value))) is huffpack.HuffError
    for options in [{"level": 0}, {"model": "words"}, {"threads": -1}]:
        with pytest.raises(ValueError, match="must be"):
            huffpack.compress(b"", **options)


def test_a_buffer_that_changes_meanwhile_does_no_harm():
    text = np.frombuffer(bytearray(b"".join(b"%d apples " % n for n in range(200_000))), "u1")
    packed = np.frombuffer(bytearray(huffpack.compress(text)), "u1")
    intact, stop = huffpack.decompress(packed), threading.Event()

    def scribble():
        while not stop.is_set():
            text[::7] += 31
            packed[99:-99:1001] ^= 0xFF

    thread = threading.Thread(target=scribble)
    thread.start()
    try:
        for level in [1, 2, 3] * 10:
            assert len(huffpack.decompress(huffpack.compress(text, level, threads=2))) == len(text)
            try:
                assert huffpack.decompress(packed) == intact
            except huffpack.HuffError:
                pass
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def ctrl_c():
    # A shell's background job inherits SIGINT as ignored, and Python leaves it so.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_long_call_lets_other_threads_run_and_can_be_interrupted(ctrl_c, threads):
    # A minute's work. The signal comes from a thread, which needs the GIL to send it.
    data = np.random.default_rng(1952).integers(97, 101, 4 << 20, "u1").tobytes() * 64
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    finished = []
    with pytest.raises(KeyboardInterrupt):
        # No Python code runs between the call's return and the list's growth.
        finished.extend(
            map(partial(huffpack.compress, model="repeats", threads=threads), [data], [9])
        )
    assert not finished


def ignoring_flags(array):
    """An exporter that gives strides whatever is asked for, as Cython's memoryviews do."""
    api, strides = ctypes.pythonapi, 0x18
    get = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_void_p, ctypes.c_int)
    slot = get(lambda _, view, __: get(("PyObject_GetBuffer", api))(array, view, strides))

    class Spec(ctypes.Structure):
        _fields_ = [
            ("name", ctypes.c_char_p),
            ("sizes", 3 * ctypes.c_int),
            ("slots", ctypes.c_void_p),
        ]

    slots = (4 * ctypes.c_size_t)(1, ctypes.cast(slot, ctypes.c_void_p).value)
    make = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p)(("PyType_FromSpec", api))
    kind = make(ctypes.byref(Spec(b"tests.Exporter", slots=ctypes.addressof(slots))))
    kind.slot = slot
    return kind()


@pytest.mark.parametrize("step", [2, -1])
def test_strides_that_were_not_asked_for_are_refused(step):
    array = np.arange(8, dtype="u1")
    assert huffpack.decompress(huffpack.compress(ignoring_flags(array))) == array.tobytes()
    for call in [
        huffpack.compress,
        huffpack.open(io.BytesIO(), "wb").write,
        lambda out: huffpack.decompress(huffpack.compress(b"ab"), out=out),
    ]:
        with pytest.raises(BufferError, match="not contiguous"):
            call(ignoring_flags(array[::step]))


def test_a_view_of_objects_is_refused():
    with pytest.raises(TypeError, match="addresses"):
        huffpack.decompress(huffpack.compress(b"ab"), out=memoryview(np.array([1], dtype=object)))
