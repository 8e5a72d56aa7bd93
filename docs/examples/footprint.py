"""An indicator of how widely a fleet fishes. Try it with: fishery run reef --plugin footprint.py"""

import numpy as np

from fishery_abm import indicator


@indicator("footprint", needs=("effort",), unit="share", better="less")
def footprint(run):
    """The smallest share of the sea that holds 90% of the fishing."""
    if not run.effort.any():  # boat-days in each sea cell, over the whole run
        return 0.0
    busiest_first = np.cumsum(np.sort(run.effort)[::-1])
    cells = 1 + np.searchsorted(busiest_first, 0.9 * busiest_first[-1])
    return cells / len(run.effort)
