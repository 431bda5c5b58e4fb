"""Runs JAX functions on Fillz arrays. It needs the extra `jax`."""

from fillz._optional import require as _require

_require("jax", "jax")

from fillz.jax._jit import jit  # noqa: E402

__all__ = ["jit"]
