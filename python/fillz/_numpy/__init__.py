"""NumPy's functions on Fillz arrays. Importing a module enters its functions in the tables.

A function here checks and normalises its arguments, then calls an `Operation`: a function on
traced values, which runs as a kernel of its own or, under `jit`, joins the one being built.
"""

from fillz._numpy import counting, elementwise, indexing, products, reductions, shapes, ufuncs

__all__ = ["counting", "elementwise", "indexing", "products", "reductions", "shapes", "ufuncs"]
