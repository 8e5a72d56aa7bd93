"""What can be asked of a comparison. It loads quickly, for the command's help."""

import numbers

from fishery_abm.core.arguments import check_count
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.output.folder import INPUTS_FOLDER
from fishery_abm.io.output.outputs import Outputs

REPLICATES, MAX_REPLICATES = 5, 200
TOLERANCE = 0.1
COMPARISON_FORMAT = 1
OUTPUTS = Outputs(
    "a comparison",
    ("scenario.toml", INPUTS_FOLDER, "errors.csv", "series.csv", "maps.nc", "summary.json", "report.html"),
    marker="errors.csv",
)


def check_settings(replicates: object, tolerance: object) -> None:
    check_count("replicates", replicates, 1, MAX_REPLICATES)
    if not (isinstance(tolerance, numbers.Real) and 0 < float(tolerance) < 1):
        raise InputError(f"{quoted(tolerance)} will not do. Give a share between 0 and 1: 0.05 is 5%.", ("tolerance",))
