"""A checkpoint's file: a zip of state.json and the arrays that it names, as .npy."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import PACKAGE, provenance, refuse_newer
from fishery_abm.core.resumable import State
from fishery_abm.io.output.files import held_open, replacing

CHECKPOINT_FORMAT = 1
INDEX = "state.json"
ARRAY = "$array"


def write_state(file: Path, state: State) -> None:
    """The file is as it was until the new one is whole."""
    with replacing(file) as scratch, zipfile.ZipFile(scratch, "w") as archive:

        def stored(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            name = f"{len(archive.filelist)}.npy"
            with archive.open(name, "w", force_zip64=True) as member:
                np.save(member, value, allow_pickle=False)
            return {ARRAY: name}

        archive.writestr(INDEX, json.dumps(provenance(CHECKPOINT_FORMAT) | state, default=stored))


def read_state(file: Path) -> State:
    try:
        with zipfile.ZipFile(file) as archive:

            def loaded(entry: dict[str, Any]) -> Any:
                if not isinstance(entry.get(ARRAY), str):
                    return entry
                with archive.open(entry[ARRAY]) as member:
                    return np.lib.format.read_array(member, allow_pickle=False)

            index = archive.read(INDEX)
            head = json.loads(index)
            if head["package"] != PACKAGE:
                raise KeyError("package")
            refuse_newer(head["format"], CHECKPOINT_FORMAT, file)
            return dict(json.loads(index, object_hook=loaded))
    except InputError:
        raise
    except (zipfile.BadZipFile, EOFError, KeyError, NotImplementedError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{file} is damaged, or is not a checkpoint. Give another name to start again.") from error
    except OSError as error:
        problem = f"{file} cannot be read: {error.strerror}. Give the name of a checkpoint file."
        raise InputError(str(held_open(error) or problem)) from error
