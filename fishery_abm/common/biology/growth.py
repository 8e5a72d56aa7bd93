"""Logistic growth."""

from fishery_abm.common.compiled import inlined


@inlined
def logistic_rate(population: float, growth_rate: float, capacity: float) -> float:
    """Growth per head, r (1 - p / K). Nothing grows where there is no capacity."""
    return growth_rate * (1.0 - population / capacity) if capacity > 0.0 else 0.0
