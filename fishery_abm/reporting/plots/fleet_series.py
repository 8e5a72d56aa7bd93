"""The time series of a fleet result."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishery_abm.analysis.closure_exits import spells_in
from fishery_abm.analysis.fleet_summary import without_reserves
from fishery_abm.analysis.real_figures import discards_kg
from fishery_abm.analysis.reference_points import ReferencePoints
from fishery_abm.analysis.run_record import RunRecord
from fishery_abm.analysis.tables import SMOOTHING_DAYS, smoothed
from fishery_abm.analysis.trips import kept_kg
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.measures import PLAIN, Measures
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.reporting.plots.style import COLOURS, finish_lines, legend, short

MOST_PORTS = 5
MOST_MARKS = 40
SHADE = "#fbeef3"


@dataclass(frozen=True)
class Series:
    title: str
    units: str
    lines: list[tuple[str, Floats]]
    is_flow: bool = False
    """Flows are per day, so the start has no value, and long runs are smoothed."""
    dashed: list[tuple[str, Floats]] = field(default_factory=list)
    is_at_new_year: bool = False
    """Fish with ages grow only at New Year, so the days between make a sawtooth, which is drawn faintly."""

    def draw(self, ax: Axes, closed_km2: Floats, measures: Measures = PLAIN) -> None:
        days = len(closed_km2) - 1
        time = time_axis(days, measures)
        step = DAYS_PER_YEAR if self.is_at_new_year and days > DAYS_PER_YEAR else 1
        handles: list[Artist] = []
        for index, (_, values) in enumerate(self.lines + self.dashed):
            shown = smoothed(values) if self.is_flow else values
            if index >= len(self.lines):
                handles += ax.plot(time[::step], shown[::step], color="#666666", ls="--", lw=1.1)
                continue
            if step > 1:
                ax.plot(time, shown, color=COLOURS[index], lw=0.5, alpha=0.3)
            marker = "." if days < 10 or (step > 1 and days / step < MOST_MARKS) else ""
            handles += ax.plot(time[::step], shown[::step], color=COLOURS[index], marker=marker)
        title = self.title + " at New Year" * (step > 1)
        finish_series(ax, title, self.units, days, is_flow=self.is_flow, measures=measures)
        # Not as a mapping: a port may be called "all".
        labels, shading = [label for label, _ in self.lines + self.dashed], _shade_closures(ax, closed_km2, time)
        legend(ax, [*handles, *shading.values()], [*labels, *shading])


def _shade_closures(ax: Axes, closed_km2: Floats, time: Floats) -> dict[str, Artist]:
    """Shade the days on which more is closed than the run's least. Returns a legend entry."""
    least = closed_km2[1:].min()
    spans = [(time[first - 1], time[last] - time[first - 1]) for first, last in spells_in(closed_km2)]
    if not spans:
        return {}
    bars = ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color=SHADE, lw=0, zorder=0)
    return {"more reserve in force" if least else "reserve in force": bars}


def time_axis(days: int, measures: Measures = PLAIN) -> Floats:
    """In years for a run of over a year, and otherwise in days."""
    day = np.arange(days + 1.0)
    return np.asarray(measures.calendar(day / DAYS_PER_YEAR)) if days > DAYS_PER_YEAR else day


def label_time(ax: Axes, days: int, measures: Measures) -> str:
    """Fit an axis to `time_axis`, and return its label. A calendar year's tick stands at its 1 January."""
    ax.set_xlim(*time_axis(days, measures)[[0, -1]])
    if days <= DAYS_PER_YEAR:
        return f"day of {measures.first_year}" if measures.first_year else "days"
    if measures.first_year:
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter("{x:.0f}")
    return "year" if measures.first_year else "years"


def finish_series(ax: Axes, title: str, units: str, days: int, *, is_flow: bool, measures: Measures = PLAIN) -> None:
    long = days > DAYS_PER_YEAR
    ax.axhline(0, color="black", lw=0.5)
    ax.yaxis.set_major_locator(
        MaxNLocator(8 if measures.in_real_units else 5, integer=units == "boats", steps=[1, 2, 5, 10])
    )
    title += f" ({SMOOTHING_DAYS}-day mean)" if is_flow and long else ""
    finish_lines(ax, title, label_time(ax, days, measures), measures.unit(units), {})


def available_series(data: xr.Dataset) -> dict[str, list[Series]]:
    """What this result has to show, by name. Stock has a panel for each species."""
    is_real, catch = Measures.of(data).in_real_units, data["catch"].sum("species").values
    series = {"stock": [(_biomass if is_real else _stock)(data, name) for name in data["species"].values.tolist()]}
    if catch.any() or data["port_boats"].any():
        series["catch"] = [_landings(data) if is_real else _catch(data)]
    if data["port_boats"].any():
        if is_real:
            lines = _by_port(data["port_revenue"], data["port_revenue"].sum("port").values)
            series["revenue"] = [Series("Revenue", "$ a day", lines, True, _unprotected(data, "revenue"))]
        for name, units in (("boats", "boats"), ("profit", "$ a day")):
            values = data[f"port_{name}"]
            lines = _by_port(values, values.sum("port").values)
            dashed = _unprotected(data, f"port_{name}")
            series[name] = [Series(name.capitalize(), units, lines, name == "profit", dashed)]
    if "catch_born_inside" in data and catch.any() and data["closed_area"].any():
        inside = data["catch_born_inside"].sum("species").values
        lines = [("all", catch), ("from inside reserves", inside), ("from outside", catch - inside)]
        series["spillover"] = [Series("Catch by where it was born or started", "fish a day", lines, True)]
        if is_real:  # origin is kept by number
            share = [("born or started there", 100 * ratio(smoothed(inside), smoothed(catch), np.nan))]
            series["spillover"] = [Series("Catch that came from reserves", "% of the fish caught", share)]
    return series


def _unprotected(
    data: xr.Dataset, variable: str, per: float = 1, label: str = "all", **where: str
) -> list[tuple[str, Floats]]:
    if variable not in (twin := without_reserves(data)):
        return []
    values = twin[variable].sel(where).values
    return [(f"{label}, without reserves", values.reshape(len(values), -1).sum(axis=1) / per)]


def _stock(data: xr.Dataset, species: str) -> Series:
    total, inside = (data[name].sel(species=species).values for name in ("stock", "stock_in_reserves"))
    dashed = _unprotected(data, "stock", species=species)
    return Series(f"Stock of {short(species)}", "fish", _in_and_out(data, total, inside), dashed=dashed)


def _biomass(data: xr.Dataset, species: str) -> Series:
    one, title, points = (
        data.sel(species=species),
        f"Biomass of {short(species)}",
        ReferencePoints.stored_in(data.attrs),
    )
    total, spawning = (one[name].values / KG_PER_TONNE for name in ("biomass", "spawning_biomass"))
    if points and points.species[species].has_ages:
        dashed = _unprotected(data, "spawning_biomass", KG_PER_TONNE, "SSB", species=species)
        lines: list[tuple[str, Floats]] = [("spawning (SSB)", spawning), ("all ages", total)]
        return Series(title, "tonnes", lines, dashed=dashed, is_at_new_year=True)
    inside = total * ratio(one["stock_in_reserves"].values, one["stock"].values)
    dashed = _unprotected(data, "biomass", KG_PER_TONNE, species=species)
    return Series(title, "tonnes", _in_and_out(data, total, inside), dashed=dashed)


def _in_and_out(data: xr.Dataset, total: Floats, inside: Floats) -> list[tuple[str, Floats]]:
    inside = np.where(data["closed_area"] > 0, inside, np.nan)
    parts = [("inside reserves", inside), ("outside", total - inside)] if data["closed_area"].any() else []
    return [("all", total), *parts]


def _catch(data: xr.Dataset) -> Series:
    catch = data["catch"].sum("species").values
    lines = _by_port(data["port_catch"].sum("species"), catch)
    imposed = catch - data["port_catch"].sum(["port", "species"]).values
    if data.sizes["port"] and imposed.sum() > 1e-9 * catch.sum():
        lines.append(("imposed harvest", imposed))
    return Series("Catch", "fish a day", lines, True, _unprotected(data, "catch"))


def _landings(data: xr.Dataset) -> Series:
    caught, landed = (data[name].sum("species").values / KG_PER_TONNE for name in ("catch_kg", "landings_kg"))
    if not data["port_boats"].any():
        return Series("Catch", "tonnes a day", [("all", caught)], True, _unprotected(data, "catch_kg", KG_PER_TONNE))
    lines = _by_port(data["port_landings_kg"].sum("species") / KG_PER_TONNE, landed)
    if caught.sum() > (1 + 1e-6) * (kept := kept_kg(data).sum(axis=1) / KG_PER_TONNE).sum():
        lines.append(("caught and not landed", caught - kept))
    return Series("Landings", "tonnes a day", lines, True, _unprotected(data, "landings_kg", KG_PER_TONNE))


def _by_port(values: xr.DataArray, total: Floats) -> list[tuple[str, Floats]]:
    """The total, and each port. Past MOST_PORTS, the later ports share a line."""
    ports = list(zip(values["port"].values.tolist(), values.values.T, strict=True))
    if len(ports) > MOST_PORTS + 1:
        ports[MOST_PORTS:] = [(f"{len(ports) - MOST_PORTS} other ports", values.values[:, MOST_PORTS:].sum(axis=1))]
    return ports if len(ports) == 1 and np.allclose(ports[0][1], total) else [("all", total), *ports]


def management_series(data: xr.Dataset) -> dict[str, list[Series]]:
    """What this result has to show, by name."""
    if "landings" not in data:
        return {}
    series: dict[str, list[Series]] = {
        name: [] for name in ("limits", "landings", "biomass", "price", "at_sea", "waves", "charges")
    }
    is_real = Measures.of(data).in_real_units
    for name in data["limit"].values.tolist() if "limit" in data.dims else ():
        series["limits"] += _limit(short(name), data.sel(limit=name))
    for index, name in enumerate(data["species"].values.tolist()):
        species, of = data.sel(species=name), f"of {short(name)}"
        fates = _that_happened(species, landings="landed", discards="thrown back dead", illegal_landings="illegal")
        if fates:
            units, fates = ("tonnes a day", _fates_by_weight(data, index)) if is_real else ("fish a day", fates)
            series["landings"].append(Series(f"Boats' catch {of}", units, fates, True))
        lines = [("all", species["biomass"].values)]
        if (species["spawning_biomass"] != species["biomass"]).any():
            lines.append(("mature", species["spawning_biomass"].values))
        series["biomass"].append(_biomass(data, name) if is_real else Series(f"Biomass {of}", "kg", lines))
        if np.ptp(price := species["price"].values):
            series["price"].append(Series(f"Price {of}", "$ a kg", [("before tax", price)]))
    if (at_sea := data["boats_at_sea"].values).any():
        fleet = [("in the fishery", data["port_boats"].values.sum(axis=1))]
        series["at_sea"].append(Series("Boats at sea", "boats", [("at sea", at_sea)], True, fleet))
    if "wave_m" in data:
        daily = np.append(np.nan, data["wave_m"].values[1:])  # not smoothed, which would hide the storms
        series["waves"].append(Series("Waves", "m", [("significant height", daily)]))
    if charges := _that_happened(
        data, tax="tax less subsidies" if data["tax"].min() < 0 else "landing tax", fines="fines"
    ):
        series["charges"].append(Series("Tax and fines", "$ a day", charges, True))
    return {name: panels for name, panels in series.items() if panels}


def _fates_by_weight(data: xr.Dataset, species: int) -> list[tuple[str, Floats]]:
    """Those whose weight is known."""
    record = RunRecord.of(data)
    points = record.reference_points
    assert points
    landed = record["landings_kg"][:, species]
    fates = {"landed": landed, "thrown back dead": discards_kg(record, points, species)}
    if not list(points.species.values())[species].has_ages:
        fates["illegal"] = landed * ratio(record["illegal_landings"][:, species], record["landings"][:, species])
    known = {label: kg for label, kg in fates.items() if kg is not None and (label == "landed" or kg.any())}
    return [(label, kg / KG_PER_TONNE) for label, kg in known.items()]


def _that_happened(data: xr.Dataset, **labels: str) -> list[tuple[str, Floats]]:
    return [(label, data[name].values) for name, label in labels.items() if data[name].any()]


def _limit(name: str, data: xr.Dataset) -> list[Series]:
    size, used, price = (data[each].values for each in ("limit_size", "limit_used", "quota_price"))
    if np.isnan(size).all():
        return []
    if (unit := data["limit_unit"].item()) == "days":
        return [Series(f"Use of {name}", "boat-days", [("so far that year", used)])]
    units, per = ("tonnes", KG_PER_TONNE) if unit == "kg" and Measures.of(data).in_real_units else (unit, 1)
    panels = [Series(f"Use of {name}", units, [("so far that year", used / per)], dashed=[("allowed", size / per)])]
    if np.nan_to_num(price).any():
        label = "on the market" if data["limit_kind"] == "tradable quota" else "boats' own reckoning"
        panels.append(Series(f"Price of {name}", f"$ a {unit}", [(label, price)]))
    return panels


def decision_series(data: xr.Dataset) -> dict[str, list[Series]]:
    if "decision" not in data:
        return {}
    keys = zip(data["decided_key"].values.tolist(), data["decision"].values.T, strict=True)
    return {
        "decisions": [
            Series(f"Rule {short(key.rpartition('.')[0])}", key.rpartition(".")[2], [("decided", values)])
            for key, values in keys
        ]
    }
