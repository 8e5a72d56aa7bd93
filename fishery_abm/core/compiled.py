"""The decorator for numba kernels, with an on-disk cache that cannot go stale."""

from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any, TypeVar, TypeVarTuple, cast

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import is_jitted

from fishery_abm.core.kernel_digest import kernel_digest

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = TypeVarTuple("Arguments")
WHOLE = (types.int32, types.int64)


def _compile(function: Function, **options: Any) -> Function:
    """Compile a function with strict floating point, so that NaNs are never hidden."""
    compiled = numba.njit(error_model="numpy", **options)(function)
    if is_jitted(compiled):  # unless NUMBA_DISABLE_JIT is set
        _cache_by_digest(compiled)
    return cast(Function, compiled)


def _cache_by_digest(compiled: Any) -> None:
    """Numba notices a change in a kernel's own file only. It names cache files after __qualname__, so a digest of
    all else goes there. That waits for the first call, when everything that the kernel refers to is defined.
    """
    name, compile_or_load = compiled.py_func.__qualname__, compiled.compile

    def compile_under_digest(signature: Any) -> Any:
        if compiled.targetoptions.get("no_cpython_wrapper"):  # or it is built again for each constant, and for int32
            signature = tuple(types.int64 if types.unliteral(each) in WHOLE else each for each in signature)
        with global_compiler_lock:
            if signature not in compiled.overloads:
                compiled.py_func.__qualname__ = f"{name}_{kernel_digest(compiled, signature)}"
                with suppress(RuntimeError):  # neither the install folder nor the user's cache folder can be written
                    compiled.enable_caching()
            return compile_or_load(signature)

    compiled.compile = compile_under_digest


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


class DirectCalls(dict[Any, Any]):
    """For kernels whose arguments keep their types. Finding those anew for each call takes longer than a small sea."""

    def __call__(self, function: Callable[[*Arguments], Any], *arguments: *Arguments) -> Any:
        if function not in self:
            signature = tuple(map(numba.typeof, arguments))
            self[function] = cast(Any, function).compile(signature) if is_jitted(function) else function
        return self[function](*arguments)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return DirectCalls, ()
