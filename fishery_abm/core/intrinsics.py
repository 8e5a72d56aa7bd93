"""What kernels ask of the processor itself: floats read as integers, and hints to fetch memory early."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from fishery_abm.core.compiled import internal


@internal
def bits_of(value: float) -> int:
    return int(np.float64(value).view(np.int64))


@internal
def float_of(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


# How many turns of a loop ahead to ask: enough work to cover a fetch from main memory.
AHEAD = 6


def prefetch(array: NDArray[Any], index: int) -> None:
    """Start loading array[index], or that row's start. It changes nothing, and any index is safe."""


def _emit(_typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        position = context.cast(builder, arguments[1], index, types.intp)
        offset = builder.mul(position, builder.extract_value(view.strides, 0))
        address = cgutils.pointer_add(builder, view.data, offset, cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, word(0), word(3), word(1)])  # to read, keep close, data
        return context.get_dummy_value()

    return types.void(array, index), generate


_compiled_prefetch: Any = intrinsic(_emit)
overload(prefetch, inline="always")(lambda array, index: lambda array, index: _compiled_prefetch(array, index))
