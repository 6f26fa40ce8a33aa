"""The decorators that compile kernels, and the cache that keeps them compiled."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba

from uamplanner.base.files import cache_root

Function = TypeVar("Function", bound=Callable[..., object])


@functools.cache
def cache_folder() -> Path:
    """Return the folder of compiled kernels, named after their source.

    numba's own check misses an edit to a kernel that is called from another file.
    """
    digest = hashlib.sha256(str(Path(__file__).resolve()).encode())
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = file.read_bytes()
        if b"uamplanner.base.jit import" in source:
            digest.update(source)
    return cache_root() / f"kernels-{digest.hexdigest()[:16]}"


def is_compiled() -> bool:
    """Say whether an earlier run has left compiled kernels behind."""
    return any(cache_folder().rglob("*.nbc"))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and divides as NumPy does."""
    # numba reads its global setting when a function is decorated; other users of numba keep theirs.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates no array.

    Without Python wrappers it compiles sooner, and without reference counts it is as cheap to call as C.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
