"""What can be asked of a comparison. It loads quickly, for the command's help."""

import numbers

from fishery_abm.core.errors import InputError, check_count, quoted

REPLICATES, MAX_REPLICATES = 5, 200
TOLERANCE = 0.1


def check_settings(replicates: object, tolerance: object) -> None:
    check_count("replicates", replicates, 1, MAX_REPLICATES)
    if not (isinstance(tolerance, numbers.Real) and 0 < float(tolerance) < 1):
        raise InputError(f"{quoted(tolerance)} will not do. Give a share between 0 and 1: 0.05 is 5%.", ("tolerance",))
