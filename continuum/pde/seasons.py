"""Migration and spawning through the year, compiled. Each has its value and its exact integral."""

import math

from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import kernel

SHARPNESS = 200.0  # of the tanh with which migration starts and stops, per year


@kernel
def heading_at(heading: Floats, year: float) -> float:
    """The sum of pulses (tanh(200 (t - start)) - tanh(200 (t - end))) / 2. Only the month's own ends matter."""
    month = math.floor(year * 12)
    before, now, after = heading[(month - 1) % 12], heading[month % 12], heading[(month + 1) % 12]
    since, until = year - month / 12, (month + 1) / 12 - year
    starting, stopping = 1 - math.tanh(SHARPNESS * since), 1 - math.tanh(SHARPNESS * until)
    return float(now + (before - now) * starting / 2 + (after - now) * stopping / 2)


@kernel
def is_at_rest(heading: Floats, start: float, end: float) -> bool:
    """Whether `heading_at` is 0 throughout."""
    total = 0.0
    for month in range(math.floor(start * 12) - 1, math.floor(end * 12) + 2):
        total += abs(heading[month % 12])
    return total == 0.0


@kernel
def heading_integral(heading: Floats, year: float) -> float:
    """An antiderivative of `heading_at`."""
    month = math.floor(year * 12)
    before, now, after = heading[(month - 1) % 12], heading[month % 12], heading[(month + 1) % 12]
    since, until = year - month / 12, (month + 1) / 12 - year
    net_months = 0.0
    for other in range(12):
        net_months += heading[other] * (month // 12 + (other < month % 12))
    total = now * since + net_months / 12
    if now != before:
        total += (now - before) * math.log1p(math.exp(-2 * SHARPNESS * since)) / (2 * SHARPNESS)
    if after != now:
        total += (after - now) * math.log1p(math.exp(-2 * SHARPNESS * until)) / (2 * SHARPNESS)
    return float(total)


@kernel
def spawning_at(peak: float, sd: float, year: float) -> float:
    """A normal density that repeats each year."""
    if sd == 0.0:
        return 1.0
    total = 0.0
    for cycle in range(math.ceil(year - peak - 9 * sd), math.floor(year - peak + 9 * sd) + 1):
        total += math.exp(-0.5 * ((year - peak - cycle) / sd) ** 2)
    return total / (sd * math.sqrt(2 * math.pi))


@kernel
def mean_spawning(peak: float, sd: float, start: float, end: float) -> float:
    if sd == 0.0 or end - start < 1e-9:
        return spawning_at(peak, sd, start)
    total, width = 0.0, sd * math.sqrt(2.0)
    for cycle in range(math.ceil(start - peak - 9 * sd), math.floor(end - peak + 9 * sd) + 1):
        total += math.erf((end - peak - cycle) / width) - math.erf((start - peak - cycle) / width)
    return total / (2 * (end - start))


@kernel
def most_spawning(peak: float, sd: float, start: float, end: float) -> float:
    if math.floor(end - peak) > math.floor(start - peak):
        return spawning_at(peak, sd, peak)
    return max(spawning_at(peak, sd, start), spawning_at(peak, sd, end))
