"""Compiles a growth form into a loop over many places, which kernels call by its address.

So no kernel depends on the form, and all stay cached, while a form is never cached and cannot go stale.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, is_jitted, overload

from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import inlined
from fishery_abm.core.errors import InputError

LOGISTIC = 0  # in place of an address
LOWEST_VALUE = -1e100  # so that a form times a rate of 0 is 0

_LOOPS: dict[int, Any] = {}
"""By address. This keeps their code in memory."""


def compile_form(function: Callable[[float], float], least: float, most: float) -> int:
    form = numba.njit(error_model="numpy", forceinline=True)(function)

    def loop(values: Any, count: int) -> None:
        for index in range(count):
            value = form(min(values[index], most) if values[index] > least else least)
            values[index] = LOWEST_VALUE if value < LOWEST_VALUE else value

    if not is_jitted(form):  # NUMBA_DISABLE_JIT is set
        _LOOPS[id(loop)] = loop
        return id(loop)
    try:
        compiled: Any = numba.cfunc(types.void(types.CPointer(types.float64), types.intp), error_model="numpy")(loop)
    except Exception as error:
        text = re.sub(r"\x1b\[\d+m|Failed in .*", "", str(error)).strip()
        line = re.search(re.escape(Path(function.__code__.co_filename).name) + r'", line (\d+)', text)
        cause = (f"Line {line[1]}: " if line else "") + text.partition("\n")[0]
        raise InputError(f"cannot be compiled. Use only arithmetic, `if`, math and NumPy. {cause}") from error
    _LOOPS[compiled.address] = compiled
    return int(compiled.address)


def call_form(address: int, crowding: Any) -> Any:
    """Of a number; or of an array, in place. The form must not be the logistic."""
    values = np.atleast_1d(crowding)
    _LOOPS[address](values, len(values))
    return values[0]


def _emit(_typing_context: Any, address: Any, crowding: Any) -> Any:
    is_array = crowding == types.float64[::1]

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        if is_array:
            view = context.make_array(crowding)(context, builder, arguments[1])
            values, count = view.data, view.nitems
        else:
            values, count = cgutils.alloca_once_value(builder, arguments[1]), context.get_constant(types.intp, 1)
        kind = ir.FunctionType(ir.VoidType(), [values.type, count.type])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [values, count])
        return context.get_dummy_value() if is_array else builder.load(values)

    return (types.void(address, crowding) if is_array else types.float64(address, types.float64)), generate


_compiled_call: Any = intrinsic(_emit)
_OPTIONS: Any = {"_nrt": False, "forceinline": True}
overload(call_form, jit_options=_OPTIONS)(
    lambda address, crowding: lambda address, crowding: _compiled_call(address, crowding)
)


@inlined
def apply_form(address: int, crowding: Floats) -> None:
    """Turn crowding into births per head as a share of r, in place."""
    if address == LOGISTIC:
        for place in range(len(crowding)):
            crowding[place] = 1.0 - crowding[place]
    else:
        call_form(address, crowding)
