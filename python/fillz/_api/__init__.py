"""The names of the Array API standard, which `fillz` exports.

Each function has the standard's signature and calls NumPy's, which `fillz._numpy` implements.
"""

from math import e as e
from math import inf as inf
from math import nan as nan
from math import pi as pi

from fillz._api.creation import *  # noqa: F403
from fillz._api.dtypes import *  # noqa: F403
from fillz._api.elementwise import *  # noqa: F403
from fillz._api.manipulation import *  # noqa: F403
from fillz._api.searching import *  # noqa: F403
from fillz._api.statistics import *  # noqa: F403
from fillz._exchange import from_dlpack as from_dlpack

newaxis = None
