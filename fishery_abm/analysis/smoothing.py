"""Running means of daily flows."""

import numpy as np
import pandas as pd

from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR

SMOOTHING_DAYS = 30


def smoothed(daily: Floats) -> Floats:
    """For a run of over a year, centred means. The start has no flow, and gets NaN."""
    window = SMOOTHING_DAYS if len(daily) - 1 > DAYS_PER_YEAR else 1
    means = pd.Series(daily[1:]).rolling(window, min_periods=1, center=True).mean()
    return np.concatenate([[np.nan], means.to_numpy()])
