"""The decorator for numba kernels, with an on-disk cache that cannot go stale."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    """Compile a function with strict floating point, so that NaNs are never hidden."""
    # Numba notices a change in a kernel's own file only, not in kernels that it calls. It names cache
    # files after __qualname__, so a checksum of this file and of the kernels it imports goes there.
    imported = sorted(
        value.py_func.__qualname__
        for value in function.__globals__.values()
        if is_jitted(value) and value.py_func.__module__ != function.__module__
    )
    source = Path(inspect.getfile(function)).read_bytes()
    function.__qualname__ += f"_{zlib.crc32(source + ' '.join(imported).encode()):08x}"
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder can be written
        return cast(Function, numba.njit(error_model="numpy", **options)(function))


def kernel(function: Function) -> Function:
    """A kernel that makes no arrays. It skips reference counts, which cost more than a boat's arithmetic."""
    return _compile(function, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """An inlined kernel whose sums may be reordered and fused with its products. NaNs still show."""
    return _compile(function, _nrt=False, forceinline=True, fastmath={"reassoc", "contract"})


def allocating_kernel(function: Function) -> Function:
    """A kernel that may make arrays."""
    return _compile(function, _nrt=True)


def serial_and_threaded(function: Function) -> tuple[Function, Function]:
    """Two builds of a kernel with `prange` loops. The second compiles, and starts threads, only if it is called."""
    twin = FunctionType(function.__code__, function.__globals__, function.__name__)
    twin.__qualname__ += "_threaded"
    return kernel(function), _compile(cast(Function, twin), _nrt=True, parallel=True)


def inlined(function: Function) -> Function:
    """A small kernel that is copied into its callers, because a call would cost more than its work."""
    return _compile(function, _nrt=False, forceinline=True)


def internal(function: Function) -> Function:
    """An inlined kernel that Python cannot call. With many arguments, the means to call it is most of the compiling."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def subroutine(function: Function) -> Function:
    """The same, but too large to copy into each of its callers."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@summing_kernel
def add_in_any_order(total: float, term: float) -> float:
    """Lets the compiler vectorise a sum, and changes no other arithmetic in the loop."""
    return total + term
