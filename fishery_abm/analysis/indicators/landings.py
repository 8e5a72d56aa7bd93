"""What a managed fleet lands, throws back and pays."""

from fishery_abm.analysis.indicator import Run, indicator
from fishery_abm.analysis.real_figures import all_discards_kg


@indicator("landings_kg_per_year", needs=("year", "landings_kg"), label="Landings a year", unit="kg", better="more")
def landings_kg_per_year(run: Run) -> float:
    """The mean over the run."""
    return float(run.landings_kg.sum() / run.year[-1])


@indicator("total_tax", needs="tax", label="Tax less subsidies", unit="$", hide_zero=True)
def total_tax(run: Run) -> float:
    """On landings, over the whole run."""
    return float(run.tax.sum())


@indicator("total_fines", needs="fines", label="Fines", unit="$", hide_zero=True)
def total_fines(run: Run) -> float:
    """Over the whole run."""
    return float(run.fines.sum())


@indicator(
    "discard_weight_share",
    needs=("reference_points", "catch", "port_catch", "catch_kg", "landings_kg", "discards", "in_holds_kg"),
    label="Discards by weight",
    unit="share",
    better="less",
    hide_zero=True,
)
def discard_weight_share(run: Run) -> float | None:
    """Of the weight that boats killed."""
    if (kg := all_discards_kg(vars(run), run.reference_points)) is None:
        return None
    killed = run.landings_kg.sum() + run.in_holds_kg[-1].sum() + kg.sum()
    return float(kg.sum() / killed) if killed else None


@indicator(
    "discard_share",
    needs=("landings", "discards", "in_holds"),
    label="Discards",
    unit="share",
    better="less",
    hide_zero=True,
)
def discard_share(run: Run) -> float | None:
    """Of the fish that boats killed."""
    killed = run.landings.sum() + run.in_holds.sum() + run.discards.sum()
    return float(run.discards.sum() / killed) if killed else None


@indicator(
    "illegal_share",
    needs=("landings", "illegal_landings"),
    label="Illegal landings",
    unit="share",
    better="less",
    hide_zero=True,
)
def illegal_share(run: Run) -> float | None:
    """Of the fish landed."""
    return float(run.illegal_landings.sum() / landed) if (landed := run.landings.sum()) else None
