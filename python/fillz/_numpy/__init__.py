"""NumPy's functions on Fillz arrays. Importing a module enters them in `fillz._protocol`."""

from fillz._numpy import assignment as assignment
from fillz._numpy import counting as counting
from fillz._numpy import creation as creation
from fillz._numpy import editing as editing
from fillz._numpy import elementwise as elementwise
from fillz._numpy import gradients as gradients
from fillz._numpy import indexing as indexing
from fillz._numpy import intervals as intervals
from fillz._numpy import joining as joining
from fillz._numpy import narrowing as narrowing
from fillz._numpy import norms as norms
from fillz._numpy import ordering as ordering
from fillz._numpy import padding as padding
from fillz._numpy import picking as picking
from fillz._numpy import products as products
from fillz._numpy import quantiles as quantiles
from fillz._numpy import reductions as reductions
from fillz._numpy import searching as searching
from fillz._numpy import shapes as shapes
from fillz._numpy import sliding as sliding
from fillz._numpy import standard as standard
from fillz._numpy import statistics as statistics
from fillz._numpy import ufuncs as ufuncs
from fillz._numpy import windows as windows
