#!/usr/bin/env python3
"""Prints the Python table of docs/performance.md: benches/python.py WEIGHTS CHECKPOINT.

It needs huffpack, numpy, safetensors and zstandard, and Linux for the memory figure.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import huffpack
import huffpack.safetensors
import safetensors.numpy
import zstandard

ROUNDS = 11

# Prints how far the peak of memory rises beyond the tensors, in MiB.
MEMORY = """
import re, sys, numpy, huffpack.safetensors
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
before = peak()
tensors = huffpack.safetensors.load_file(sys.argv[1])
print((peak() - before - sum(tensor.nbytes for tensor in tensors.values())) / 2**20)
"""


def compare(job: str, ours: Callable[[], object], peer: str, theirs: Callable[[], object]) -> None:
    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        result = work()
        end = time.perf_counter()
        del result
        return end - start

    rounds = [(seconds(ours), seconds(theirs)) for _ in range(ROUNDS)]
    a, b = (statistics.median(column) for column in zip(*rounds, strict=True))
    print(f"| {job} | {1e3 * a:.0f} | {peer} | {1e3 * b:.0f} | {b / a:.2f}× |")


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    data, checkpoint = Path(sys.argv[1]).read_bytes(), Path(sys.argv[2])
    packer, unpacker = zstandard.ZstdCompressor(level=3), zstandard.ZstdDecompressor()
    ours, theirs = huffpack.compress(data), packer.compress(data)
    print("| call | ms | against | ms | speed |\n|---|--:|---|--:|--:|")
    peer = "`zstandard`, level 3"
    compare("`compress`", lambda: huffpack.compress(data), peer, lambda: packer.compress(data))
    compare(
        "`decompress`", lambda: huffpack.decompress(ours), peer, lambda: unpacker.decompress(theirs)
    )
    with tempfile.TemporaryDirectory() as directory:
        packed = Path(directory, "model.safetensors.huf")
        packed.write_bytes(huffpack.compress(checkpoint.read_bytes()))
        compare(
            "`load_file`",
            lambda: huffpack.safetensors.load_file(packed),
            "`safetensors.numpy.load_file`, on the plain file",
            lambda: safetensors.numpy.load_file(checkpoint),
        )
        beyond = float(subprocess.check_output([sys.executable, "-c", MEMORY, packed]))
    print(f"\n`load_file` peaks at {beyond:.0f} MiB beyond the tensors.")


if __name__ == "__main__":
    main()
