"""Assignment.

Both sides change the connectomics volume, and NumPy does so in place. Fillz writes all runs anew
whatever the key, so a small box is its worst case. The mask holds the larger half of the ids.
"""

from typing import Any

import numpy as np
from harness import Session, each

import fillz
from sections.volumes import volume


def bench_assign(session: Session) -> None:
    dense = volume(session).T
    middle = np.median(dense[::8, ::8, ::8]).astype(dense.dtype)

    def through_mask(x: Any) -> Any:
        x[x >= middle] = middle
        return x

    def with_putmask(x: Any) -> Any:
        np.putmask(x, x >= middle, middle)
        return x

    def into_box(x: Any, side: int) -> Any:
        x[50 : 50 + side, 50 : 50 + side, 50 : 50 + side] = 7
        return x

    # Each call starts from the same runs. The copy shares them, and costs nothing.
    a, form, x = fillz.asarray(dense), "RLE, beside dense", dense.copy()
    numpy = {"NumPy": each(through_mask, [x]), "NumPy [putmask]": each(with_putmask, [x])}
    session.compare(
        "assign through a mask", form, each(lambda a: through_mask(a.copy()), [a]), numpy
    )
    for side in 400, 10:
        x[...] = dense
        ours = each(lambda a, side: into_box(a.copy(), side), [a], [side])
        session.compare(
            f"assign to a box of {side}³", form, ours, {"NumPy": each(into_box, [x], [side])}
        )
