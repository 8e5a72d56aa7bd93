"""Taking the state of a run part of the way through, and putting it back in a model that is newly built."""

from typing import Any, ClassVar

import numpy as np

State = dict[str, Any]
"""Arrays, numbers, text and None, in dicts and lists. The arrays are the model's own, not copies."""


class Resumable:
    carried: ClassVar[tuple[str, ...]] = ()
    """The attributes that pass from one step to the next. All others follow from the scenario and the time.

    Without their underscores they are the names in a checkpoint, so changing them changes its format.
    """
    optional: ClassVar[tuple[str, ...]] = ()
    """Those of them that a checkpoint of this format may lack. They then start afresh."""

    def state(self) -> State:
        return {name.lstrip("_"): _taken(getattr(self, name)) for name in self.carried}

    def restore(self, state: State) -> None:
        for name in self.carried:
            if name in self.optional and name.lstrip("_") not in state:
                continue
            setattr(self, name, restored(getattr(self, name, None), state[name.lstrip("_")]))


def restored(present: Any, saved: Any) -> Any:
    """An array is filled in place where its shape allows, because other objects may hold views of it."""
    if isinstance(present, Resumable):
        present.restore(saved)
        return present
    if isinstance(present, dict) and isinstance(saved, dict):
        return {name: restored(present.get(name), part) for name, part in saved.items()}
    if isinstance(present, list) and present and isinstance(present[0], Resumable):
        return [restored(*pair) for pair in zip(present, saved, strict=True)]
    if isinstance(present, np.ndarray) and isinstance(saved, np.ndarray):
        array = present if present.shape == saved.shape else np.zeros(saved.shape, present.dtype)
        # A record may have gained fields since it was saved.
        fields: Any = (saved.dtype.names or ("",)) if array.dtype.names else (...,)
        for field in fields:
            array[field] = saved[field]
        return array
    return saved


def _taken(value: Any) -> Any:
    if isinstance(value, Resumable):
        return value.state()
    if isinstance(value, dict):
        return {name: _taken(part) for name, part in value.items()}
    return [_taken(part) for part in value] if isinstance(value, list) else value
