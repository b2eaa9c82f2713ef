#!/usr/bin/env python3
"""Prints the Python table of docs/performance.md: benches/python.py WEIGHTS CHECKPOINT.

It needs huffpack, numpy, safetensors and zstandard, and Linux for the memory figure.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import huffpack
import huffpack.safetensors
import safetensors.numpy
import zstandard
from timing import in_turns, print_pairs

ROUNDS = 11

# Prints how far the peak of memory rises beyond the tensors, in MiB.
MEMORY = """
import re, sys, numpy, huffpack.safetensors
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
before = peak()
tensors = huffpack.safetensors.load_file(sys.argv[1])
print((peak() - before - sum(tensor.nbytes for tensor in tensors.values())) / 2**20)
"""


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    data, checkpoint = Path(sys.argv[1]).read_bytes(), Path(sys.argv[2])
    packer, unpacker = zstandard.ZstdCompressor(level=3), zstandard.ZstdDecompressor()
    ours, theirs = huffpack.compress(data), packer.compress(data)
    with tempfile.TemporaryDirectory() as directory:
        packed = Path(directory, "model.safetensors.huf")
        packed.write_bytes(huffpack.compress(checkpoint.read_bytes()))
        jobs: dict[str, list[Callable[[], object]]] = {
            "compress": [lambda: huffpack.compress(data), lambda: packer.compress(data)],
            "decompress": [lambda: huffpack.decompress(ours), lambda: unpacker.decompress(theirs)],
            "load_file": [
                lambda: huffpack.safetensors.load_file(packed),
                lambda: safetensors.numpy.load_file(checkpoint),
            ],
        }
        peers = ["zstandard", "zstandard", "safetensors.numpy"]
        print_pairs(
            (job, "huffpack", peer, in_turns(calls, ROUNDS))
            for (job, calls), peer in zip(jobs.items(), peers, strict=True)
        )
        beyond = float(subprocess.check_output([sys.executable, "-c", MEMORY, packed]))
    print(f"\n`load_file` peaks at {beyond:.0f} MiB beyond the tensors.")


if __name__ == "__main__":
    main()
