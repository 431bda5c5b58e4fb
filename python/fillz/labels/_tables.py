"""Tables of totals by id, which those of several chunks add up to."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz._numpy.regions import Regions
from fillz._symbols import as_stored
from fillz.labels._ids import as_labels

Table = dict[str, NDArray[Any]]


def measure(a: Any, intensity: Any, corner: Any = 0) -> Table:
    """The totals of an array that starts at `corner`. "centroid" is still a sum."""
    regions = Regions(as_labels(a, "properties"))
    counts, origin = regions.counts(), np.broadcast_to(corner, regions.numbers.ndim)
    table = {
        "label": regions.values,
        "count": counts,
        "bbox": regions.boxes() + np.tile(origin, 2),
        "centroid": regions.moments() + np.outer(counts, origin * 1.0),
    }
    if intensity is not None:
        values = as_stored(intensity)
        table["sum"] = regions.sums(values)
        table["min"] = regions.extremes(np.minimum, values)
        table["max"] = regions.extremes(np.maximum, values)
    return {name: column[regions.values != 0] for name, column in table.items()}


def add_up(tables: list[Table]) -> Table:
    order = np.argsort(np.concatenate([table["label"] for table in tables]), kind="stable")
    rows = {name: np.concatenate([table[name] for table in tables])[order] for name in tables[0]}
    _, starts = np.unique(rows["label"], return_index=True)
    ufuncs = {"label": np.minimum, "bbox": np.minimum, "min": np.minimum, "max": np.maximum}
    total = {name: ufuncs.get(name, np.add).reduceat(rows[name], starts) for name in rows}
    ends = slice(rows["bbox"].shape[1] // 2, None)
    total["bbox"][:, ends] = np.maximum.reduceat(rows["bbox"][:, ends], starts)
    return total
