"""Users' behaviours, copied so that each run starts afresh, and packed for workers that cannot see their files."""

import io
import marshal
import pickle
import sys
import threading
from collections.abc import Mapping
from types import CodeType
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from experiments.own_code.own_files import is_own_module
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.behaviours import Behaviour

_REGISTRY = threading.Lock()  # cloudpickle has one for the process, and the app has threads


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle drops the name of the code's file, which a failure's message needs.
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def fresh(behaviours: Mapping[str, Behaviour] | None) -> dict[str, Behaviour]:
    """Copies with their own globals, so that what one run remembers there cannot steer another."""
    return unpack(pack(behaviours))


def pack(behaviours: Mapping[str, Behaviour] | None) -> bytes:
    """With the code of the user's own modules, and only the names of installed ones."""
    with _REGISTRY:
        return _pickled(behaviours) if behaviours else b""


def unpack(packed: bytes) -> dict[str, Behaviour]:
    return dict(pickle.loads(packed)) if packed else {}


def _pickled(behaviours: Mapping[str, Behaviour]) -> bytes:
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [each for name, each in list(sys.modules.items()) if name not in registered and is_own_module(name)]
    modules = list({module.__name__: module for module in modules if module.__name__ in sys.modules}.values())
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(packed := io.BytesIO()).dump(dict(behaviours))
        return packed.getvalue()
    except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"the behaviours cannot be copied for each run: {error}. "
            "Keep open files, connections and the like out of their globals."
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
