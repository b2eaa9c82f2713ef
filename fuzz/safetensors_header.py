#!/usr/bin/env python3
"""Fuzzes the safetensors header with atheris. It takes libFuzzer's flags, as -max_total_time=600.

A header is refused with HuffError, or its tensors cover the data exactly and can all be made.
"""

import sys

import atheris

with atheris.instrument_imports(include=["huffpack"]):
    from huffpack import HuffError
    from huffpack.safetensors import _frameworks, _header

SEED = b'{"__metadata__":{"k":"v"},"a":{"dtype":"F32","shape":[1,2],"data_offsets":[0,8]},'
SEED += b'"b":{"dtype":"BF16","shape":[],"data_offsets":[8,10]}}'


def check(data: bytes) -> None:
    # The input is spliced into a valid header, since chance would never make one.
    start, cut, size = data[:3].ljust(3, b"\0")
    try:
        places, _ = _header.parse(SEED[:start] + data[3:] + SEED[start + cut :], size)
        tensors = [_frameworks.empty("numpy", p.dtype, p.shape) for p in places.values()]
    except HuffError:
        return
    assert sum(tensor.nbytes for tensor in tensors) == size


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
