"""What can be asked of a comparison. It loads quickly, for the command's help."""

import numbers
import os
from pathlib import Path

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.folder import INPUTS_FOLDER, check_destination

REPLICATES, MOST_REPLICATES = 5, 200
TOLERANCE = 0.1
FILES = ("scenario.toml", INPUTS_FOLDER, "errors.csv", "series.csv", "maps.nc", "summary.json", "report.html")


def check_settings(replicates: object, tolerance: object) -> None:
    is_whole = isinstance(replicates, numbers.Integral) and not isinstance(replicates, bool)
    if not (is_whole and replicates in range(1, MOST_REPLICATES + 1)):
        raise InputError(
            f"{quoted(replicates)} replicates will not do. Give a whole number from 1 to {MOST_REPLICATES}."
        )
    if not (isinstance(tolerance, numbers.Real) and 0 < float(tolerance) < 1):
        raise InputError(f"a tolerance of {quoted(tolerance)} will not do. Give a share between 0 and 1: 0.05 is 5%.")


def check_folder(folder: Path, *, overwrite: bool) -> None:
    """A scenario.toml with no comparison beside it is the user's own or a run's, and is never replaced."""
    if os.path.lexists(folder / "scenario.toml") and not os.path.lexists(folder / "errors.csv"):
        raise InputError(f"{folder} holds a scenario.toml that is not part of a comparison. Choose another folder.")
    check_destination(folder, FILES, overwrite=overwrite)
