"""Multiplies two run-end encoded columns, filters the rows and aggregates them, all on runs."""

import argparse

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

import fillz


def read(path):
    """The columns of a CSV or Arrow IPC file."""
    return csv.read_csv(path) if ".csv" in path.lower() else pa.ipc.open_file(path).read_all()


def as_runs(column, null):
    is_encoded = pa.types.is_run_end_encoded(column.type)
    return fillz.from_arrow(column if is_encoded else pc.run_end_encode(column), null=null)


def query(first, second, above):
    """SELECT first * second WHERE second > above, and its aggregates."""
    kept = (first.astype(np.float64) * second)[second > above]
    if len(kept) == 0:
        return kept.to_arrow(), {}
    return kept.to_arrow(), {name: getattr(kept, name)() for name in ("sum", "mean", "min", "max")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="a CSV or Arrow IPC file")
    parser.add_argument("first", help="the name of a column")
    parser.add_argument("second", help="the name of another")
    parser.add_argument("--above", type=float, default=0, help="keep rows whose second is larger")
    parser.add_argument("--null", type=float, help="the value that stands for nulls")
    arguments = parser.parse_args()

    table = read(arguments.table)
    columns = [as_runs(table[name], arguments.null) for name in (arguments.first, arguments.second)]
    kept, aggregates = query(*columns, arguments.above)
    print(f"kept {len(kept):,} of {len(table):,} rows, in {len(kept.values):,} runs")
    for name, value in aggregates.items():
        print(name, value, sep="\t")


if __name__ == "__main__":
    main()
