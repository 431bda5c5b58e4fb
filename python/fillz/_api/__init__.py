"""The names of the Array API standard, which `fillz` exports.

Each function has the standard's signature and calls NumPy's, which `fillz._numpy` implements.
`fillz` takes every name here that has no leading underscore, so those of the modules have one.
"""

from math import e as e
from math import inf as inf
from math import nan as nan
from math import pi as pi

from fillz._api._creation import *  # noqa: F403
from fillz._api._dtypes import *  # noqa: F403
from fillz._api._elementwise import *  # noqa: F403
from fillz._api._manipulation import *  # noqa: F403
from fillz._api._searching import *  # noqa: F403
from fillz._api._statistics import *  # noqa: F403
from fillz._exchange import from_dlpack as from_dlpack

newaxis = None
