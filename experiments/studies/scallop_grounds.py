"""Where scallop boats went in years that the fit did not see, beside last year's shares and a plain logit.

Every choice here was made on the years to 2015. Changing one in the light of the later years would spoil the test.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from experiments.effort_fit.lattice import Lattice, schoener_d
from experiments.effort_fit.running import fit_fleet
from experiments.effort_fit.scoring import AGENTS
from experiments.own_sea.drafting import new_sea
from experiments.studies.outcome import Check, Outcome, above
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.errors import as_sentence
from fishery_abm.core.wording import listed
from fishery_abm.geography.projection import Projection
from fishery_abm.io.effort.reading import read_effort
from fishery_abm.io.effort.records import Effort
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.reporting.plots.style import Picture, draw_lines, finish_lines, line_panels, styled

BOX = (-77, 34, -65, 44)
FREE_CHOICE = {"Program Code": "!SAA"}  # those trips were allotted to an access area
HELD_OUT = range(2016, 2020)
FITTED_YEARS = 3  # of 1, 2, 3 and 5, the span whose own shares did best. The logit did best with 1
GROUNDS = {"one-degree squares": 1.0, "ten-minute squares": 1 / 6}
LAST_YEAR, LOGIT, MEAN = "last year's shares", "a plain logit", "the fitted years' shares"
Scores = Mapping[str, pd.DataFrame]
"""By size of ground: a row for each year, and a column for each forecast."""


def study(data: Path, years: Sequence[int] = HELD_OUT, fitted_years: int = FITTED_YEARS) -> Outcome:
    """Each year is forecast from the few before it."""
    trips_file, ports_file = (data / "effort-as-issued" / f"fishset_scallop_{name}.csv" for name in ("trips", "ports"))
    effort = read_effort(trips_file, ports=ports_file, where=FREE_CHOICE)
    assert effort.time is not None
    year_of = effort.time.astype("M8[Y]").astype(int) + 1970
    rows: dict[str, list[dict[str, float]]] = {name: [] for name in GROUNDS}
    trips, finest = replace(effort, amount=np.ones(len(effort)), unit="trips"), _squares(min(GROUNDS.values()))
    with TemporaryDirectory() as scratch:
        draft = new_sea(Path(scratch, "scallops"), bbox=BOX, ports=ports_file, price=20, currency="USD").files[0]
        pd.DataFrame({"lon": finest.lon, "lat": finest.lat}).to_csv(grid := Path(scratch, "squares.csv"), index=False)
        for year in years:
            fitted, later = (year - fitted_years <= year_of) & (year_of < year), trips.select(year_of == year)
            score = fit_fleet(draft, effort.select(fitted), score=later, score_grid=grid).score
            assert score
            agents = Effort(finest.lon, finest.lat, score.groups["all"].forecasts[AGENTS])
            for name, degrees in GROUNDS.items():
                grounds = _squares(degrees)
                forecasts = {
                    AGENTS: grounds.total(agents),
                    LAST_YEAR: grounds.total(trips.select(year_of == year - 1)),
                    LOGIT: logit_shares(effort.select(year_of == year - 1), grounds),
                    MEAN: grounds.total(trips.select(fitted)),
                }
                overlaps = {rule: schoener_d(each, grounds.total(later)) for rule, each in forecasts.items()}
                rows[name].append({"year": year, "trips": len(later), **overlaps})
    scores = {name: pd.DataFrame(each).set_index(["year", "trips"]) for name, each in rows.items()}
    return Outcome(
        "Scallop grounds, a year ahead",
        f"Trips in open areas by scallop boats of the north-eastern United States. Each year from {years[0]} to "
        f"{years[-1]} is forecast by a fleet that is fitted to the {fitted_years} years before it, on a map with no "
        "depths. Scores are the overlap (Schoener's D) of shares of trips by ground.",
        list(_checks(scores)),
        [Plot("Overlap by year", "With that year's trips.", _figure(scores))],
        notes=[
            "The trips are NOAA's, as issued with FishSET. The price and the stock's growth are illustrative.",
            "The logit weighs the distance from port, and the ground's catch an hour in the year before. It chooses "
            "among the grounds that were fished in that year.",
            "No forecast knows which areas managers opened or closed in a year.",
        ],
        findings=[_finding(name, scores) for name in GROUNDS],
        tables=[_table(name, scores) for name in GROUNDS],
    )


def logit_shares(effort: Effort, grounds: Lattice) -> Floats:
    """Trips by ground, from a conditional logit of distance and catch rate that is fitted to the same trips."""
    assert effort.port and effort.catch_kg is not None
    hours, kg = grounds.total(effort), grounds.total(replace(effort, amount=effort.catch_kg))
    fished, box = np.flatnonzero(hours), Projection.of_bbox(BOX)
    homes = {name: box.to_km(*effort.port_lonlat[name]) for name in effort.port.names}
    east, north = box.to_km(grounds.lon[fished], grounds.lat[fished])
    km = np.array([np.hypot(east - x, north - y) for x, y in homes.values()])
    trips = replace(effort, amount=np.ones(len(effort)))
    chosen = np.array([grounds.total(trips.select(effort.port.named(name)))[fished] for name in homes])
    terms = np.stack(np.broadcast_arrays(km, ratio(kg, hours)[fished]), axis=-1)
    terms = ratio(terms, terms.std(axis=(0, 1)))

    def loss(weights: Floats) -> float:
        return float(-(chosen * log_softmax(terms @ weights, axis=1)).sum() / chosen.sum())

    found = minimize(loss, np.zeros(2))
    shares = np.zeros(len(grounds))
    shares[fished] = chosen.sum(axis=1) @ softmax(terms @ found.x, axis=1)
    return shares


def _squares(degrees: float) -> Lattice:
    west, south, east, north = BOX
    lon, lat = np.meshgrid(np.arange(west + degrees / 2, east, degrees), np.arange(south + degrees / 2, north, degrees))
    return Lattice(lon.ravel(), lat.ravel(), (degrees, degrees))


def _checks(scores: Scores) -> Iterator[Check]:
    for name in GROUNDS:
        means = scores[name].mean()
        for rule in (LAST_YEAR, LOGIT):
            yield above(f"Mean overlap on {name}, against {rule}", means[AGENTS], means[rule])


def _finding(name: str, scores: Scores) -> str:
    means = scores[name].mean()
    others = listed([f"{means[rule]:.3f} for {rule}" for rule in (LAST_YEAR, LOGIT, MEAN)])
    return f"On {name}, the agents' mean overlap is {means[AGENTS]:.3f}, against {others}."


def _table(name: str, scores: Scores) -> Table:
    own = scores[name]
    rows = [[str(year), f"{trips:,}", *(f"{each:.3f}" for each in row)] for (year, trips), *row in own.itertuples()]
    rows.append(["Mean", "", *(f"{each:.3f}" for each in own.mean())])
    return Table(
        as_sentence(name), "Overlap with the year's trips.", ["Year", "Trips", *map(as_sentence, own.columns)], rows
    )


@styled
def _figure(scores: Scores) -> Picture:
    figure, axes = line_panels(len(GROUNDS), 2)
    for ax, name in zip(axes, GROUNDS, strict=True):
        own = scores[name]
        years = own.index.get_level_values("year")
        finish_lines(
            ax, name, "year", "overlap", draw_lines(ax, [(rule, years, own[rule]) for rule in own.columns], marker="o")
        )
        ax.set(xticks=years, ylim=(0, 1))
    return figure
