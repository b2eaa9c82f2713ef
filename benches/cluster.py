#!/usr/bin/env python3
"""Times the sum of a column of one compressed table, on one Dask worker and on two."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import huffpack
from dask.dataframe.io.csv import read_csv
from distributed import Client


def seconds(client: Client, url: str, column: str) -> float:
    start = time.perf_counter()
    with client.as_current():
        read_csv(url, blocksize="32MB", usecols=[column])[column].sum().compute(scheduler=client)
    return time.perf_counter() - start


def cluster(workers: int) -> Client:
    return Client(  # type: ignore[no-untyped-call]
        n_workers=workers,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        set_as_default=False,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, help="a CSV file, whose rows are repeated to 512 MiB")
    parser.add_argument("column")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    text = options.table.read_bytes()
    first, end = text.index(b"\n") + 1, text.rindex(b"\n") + 1
    with tempfile.TemporaryDirectory() as folder, cluster(1) as one, cluster(2) as two:
        with huffpack.open(path := f"{folder}/table.csv.huf", "wb") as file:
            file.write(text[:first])
            while file.tell() < 512 << 20:
                file.write(text[first:end])
        rounds = [
            [seconds(client, f"huff::{path}", options.column) for client in (one, two)]
            for _ in range(1 + options.rounds)
        ]
    # In the first round, the workers import.
    alone, shared = (statistics.median(times) for times in zip(*rounds[1:], strict=True))
    print(f"one worker {alone:.2f} s, two {shared:.2f} s: {alone / shared:.2f}×")


if __name__ == "__main__":
    main()
