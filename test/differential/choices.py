"""Seeded choices that have names, so that one can be made simpler while the others stay."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

T = TypeVar("T")


@dataclass(frozen=True)
class Draw:
    """A place in the tree of choices. Under a muted path, each choice takes its first option."""

    seed: int
    data_set: int = 0
    muted: frozenset[str] = frozenset()
    path: str = ""
    is_muted: bool = False
    salt: str = ""
    # The paths of the choices that took another option than their first.
    log: list[str] = field(default_factory=list)

    def __truediv__(self, name: str | int) -> "Draw":
        path = f"{self.path}/{name}"
        return replace(self, path=path, is_muted=self.is_muted or path in self.muted)

    @property
    def varying(self) -> "Draw":
        """For choices that differ between data sets, and so must not reach the program's text."""
        return replace(self, salt=f"#{self.data_set}")

    def _bits(self) -> int:
        key = f"{self.seed}{self.path}{self.salt}".encode()
        return int.from_bytes(hashlib.blake2b(key, digest_size=8).digest(), "little")

    def choice(self, name: str | int, options: Sequence[T]) -> T:
        draw = self / name
        chosen = options[0 if draw.is_muted else draw._bits() % len(options)]
        if chosen is not options[0]:
            self.log.append(draw.path)
        return chosen

    def integer(self, name: str | int, low: int, high: int) -> int:
        return low + self.choice(name, range(high - low + 1))

    def chance(self, name: str | int, percent: int) -> bool:
        return self.choice(name, [False] * (100 - percent) + [True] * percent)

    def shuffled(self, name: str, items: Sequence[T]) -> list[T]:
        rest = list(items)
        return [rest.pop((self / name).integer(k, 0, len(rest) - 1)) for k in range(len(items))]

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.varying._bits())
