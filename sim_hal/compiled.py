"""numba's decorators, with the types of what they wrap kept."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit
from numba.extending import register_jitable

from astro import vectors

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """For what Python calls. The machine code is cached on disk."""
    return cast(_Function, njit(cache=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """For what only compiled code calls."""
    return cast(_Function, register_jitable(error_model="numpy", forceinline=True)(function))


for _shared in (vectors.add, vectors.add_scaled, vectors.cross, vectors.dot, vectors.scale, vectors.sub):
    inlined(_shared)
