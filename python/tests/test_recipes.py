"""The manual's recipes for data frames and h5py, run as they stand there."""

import re
from pathlib import Path

import huffpack
import pandas as pd

MANUAL = Path(__file__).parents[2] / "docs/python.md"
HDF5_MANUAL = MANUAL.with_name("hdf5.md")


def test_each_recipe_writes_a_huff_file(tmp_path, monkeypatch):
    section = MANUAL.read_text().split("## pandas, polars and DuckDB")[1].split("\n## ")[0]
    monkeypatch.chdir(tmp_path)
    for recipe in re.findall(r"```python\n(.*?)```", section, re.DOTALL):
        exec(recipe, {})
    written = [huffpack.decompress(file.read_bytes()) for file in tmp_path.iterdir()]
    assert written == 3 * [b"city,people\nOslo,717710\nRome,2746984\n"]


def test_the_warning_is_still_true(tmp_path):
    pd.DataFrame({"a": [1]}).to_csv(tmp_path / "x.csv.huf", index=False)
    assert (tmp_path / "x.csv.huf").read_bytes() == b"a\n1\n"


def test_the_example_for_h5py_runs(tmp_path, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", HDF5_MANUAL.read_text(), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert (tmp_path / "grid.h5").stat().st_size < 100_000
