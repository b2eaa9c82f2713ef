#!/usr/bin/env python3
"""Times the sum of a column of one compressed table, on one Dask worker and on two."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import huffpack
from dask.dataframe.io.csv import read_csv
from distributed import Client
from timing import in_turns


def add_up(client: Client, url: str, column: str) -> None:
    with client.as_current():
        read_csv(url, blocksize="32MB", usecols=[column])[column].sum().compute(scheduler=client)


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
        sums = [partial(add_up, it, f"huff::{path}", options.column) for it in (one, two)]
        # In the first round, the workers import.
        in_turns(sums, 1)
        alone, shared = in_turns(sums, options.rounds)
    print(f"one worker {alone:.2f} s, two {shared:.2f} s: {alone / shared:.2f}×")


if __name__ == "__main__":
    main()
