"""The loop of Figure9.cpp as a peer."""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np
from harness import BUILD, Work


class RunStarts(ctypes.Structure):
    """An operand or the result of Figure9.cpp."""

    _fields_ = [(name, ctypes.c_void_p) for name in ("pos", "starts", "values")]

    def __init__(self, image: Any, is_start: Any) -> None:
        pos = np.r_[0, is_start.sum(1).cumsum()].astype("i4")
        self.buffers = pos, is_start.nonzero()[1].astype("i4"), image[is_start]
        self.shape = image.shape
        super().__init__(*(buffer.ctypes.data for buffer in self.buffers))

    def toarray(self) -> Any:
        (rows, columns), (pos, starts, values) = self.shape, self.buffers
        places = starts[: pos[-1]] + np.repeat(np.arange(rows) * columns, np.diff(pos))
        return values[: pos[-1]].repeat(np.diff(np.r_[places, rows * columns])).reshape(self.shape)


def blend(images: Sequence[Any]) -> Work:
    """Its result goes to one buffer that is allocated beforehand, which favours it."""
    loop = ctypes.CDLL(str(BUILD / "lib" / "libFillzFigure9.so")).blendFigure9
    result = RunStarts(images[0], np.ones(images[0].shape, bool))
    rows, result_address = len(images[0]), ctypes.byref(result)

    def run(a: Any, b: Any) -> RunStarts:
        loop(rows, a, b, result_address)
        return result

    starts = [np.c_[np.ones(rows, bool), image[:, 1:] != image[:, :-1]] for image in images]
    operands = [ctypes.byref(runs) for runs in map(RunStarts, images, starts)]
    return Work(run, list(zip(operands[::2], operands[1::2], strict=False)))
