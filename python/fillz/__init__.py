"""Arrays that stay compressed while you compute on them.

>>> import numpy as np, fillz
>>> a = fillz.from_runs([3_000_000_000, 4_000_000_000], [1, 2])
>>> int(np.maximum(a * 10, 15).sum())
65000000000
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING
from typing import Any as _Any

from fillz import codecs

# The names of the Array API are left out, so that `import *` hides no built-in such as `sum`.
__all__ = [
    "Array",
    "EfficiencyWarning",
    "Kernel",
    "apply",
    "asarray",
    "codecs",
    "compile",
    "evaluate",
    "from_arrow",
    "from_runs",
    "get_num_threads",
    "jit",
    "labels",
    "load",
    "masks",
    "ndimage",
    "open",
    "rolling",
    "save",
    "set_num_threads",
    "store",
    "tracks",
]

if TYPE_CHECKING or find_spec("fillz._core"):
    from fillz import _core, labels, masks, ndimage, tracks
    from fillz import _numpy as _numpy
    from fillz._api import *  # noqa: F403
    from fillz._api import __array_namespace_info__ as __array_namespace_info__
    from fillz._api._common import numpy_name as _numpy_name
    from fillz._array import Array, asarray, from_arrow, from_runs
    from fillz._files import load, save
    from fillz._kernels import Kernel, compile, evaluate, get_num_threads, jit, set_num_threads
    from fillz._methods import API_VERSIONS as _API_VERSIONS
    from fillz._numpy.groups import apply
    from fillz._open import open
    from fillz._protocol import EfficiencyWarning
    from fillz._rolling import rolling
    from fillz._slabs import store

    __version__ = _core.version
    __array_api_version__ = _API_VERSIONS[-1]

    def __getattr__(name: str) -> _Any:
        if (found := _numpy_name(name)) is None:
            raise AttributeError(f"module 'fillz' has no attribute {name!r}")
        return found

else:

    def __getattr__(name: str) -> _Any:
        lacking = "; this build has no compiler, only fillz.codecs" if name in __all__ else ""
        raise AttributeError(f"module 'fillz' has no attribute {name!r}{lacking}")
