"""Functions of `scipy.ndimage` on compressed arrays, with SciPy's signatures and results.

Arrays come back compressed. `output` is a dtype, or a NumPy array to expand the result into.

>>> import fillz
>>> mask = fillz.asarray([[0, 1, 1, 0, 1], [0, 1, 0, 0, 1]], "rle")
>>> labels, count = fillz.ndimage.label(mask)
>>> labels.tolist(), count
([[0, 1, 1, 0, 2], [0, 1, 0, 0, 2]], 2)
"""

from fillz.ndimage._filters import (
    convolve,
    convolve1d,
    correlate,
    correlate1d,
    uniform_filter,
    uniform_filter1d,
)
from fillz.ndimage._measurements import (
    center_of_mass,
    find_objects,
    label,
    maximum,
    mean,
    minimum,
    sum_labels,
)
from fillz.ndimage._morphology import (
    binary_closing,
    binary_dilation,
    binary_erosion,
    binary_fill_holes,
    binary_opening,
    generate_binary_structure,
    grey_dilation,
    grey_erosion,
)
from fillz.ndimage._ranks import (
    maximum_filter,
    maximum_filter1d,
    median_filter,
    minimum_filter,
    minimum_filter1d,
)
from fillz.ndimage._zoom import zoom

__all__ = [
    "binary_closing",
    "binary_dilation",
    "binary_erosion",
    "binary_fill_holes",
    "binary_opening",
    "center_of_mass",
    "convolve",
    "convolve1d",
    "correlate",
    "correlate1d",
    "find_objects",
    "generate_binary_structure",
    "grey_dilation",
    "grey_erosion",
    "label",
    "maximum",
    "maximum_filter",
    "maximum_filter1d",
    "mean",
    "median_filter",
    "minimum",
    "minimum_filter",
    "minimum_filter1d",
    "sum_labels",
    "uniform_filter",
    "uniform_filter1d",
    "zoom",
]
