"""The figures of a survey and its fit."""

from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.ticker import MaxNLocator

from experiments.survey.bins import Line
from experiments.survey.tows import Tows
from fishery_abm.reporting.plots.style import COLOURS, Margins, Picture, colour_bar, finish_lines, panels, short, styled

BLUE, ORANGE = COLOURS[:2]
VALUE = "log(1 + mean catch)"
MOST_TOWS_DRAWN = 20_000


@styled
def tow_map(tows: Tows, line: Line, bins: int) -> Picture:
    """Each tow in the colour of its bin, or grey outside the line's reach."""
    figure, (ax,) = panels(1, 1, (6.5, 3.8), Margins(left=0.7, right=0.2, top=0.2, bottom=0.55))
    lon, lat = (tows.table.numbers[name][:: 1 + len(tows) // MOST_TOWS_DRAWN] for name in ("lon", "lat"))
    km, inside = line.locate(lon, lat)
    at = np.minimum(km / line.length_km * bins, bins - 1).astype(int)
    colours = np.where(inside, np.where(at % 2, ORANGE, BLUE), "#999999")
    ax.scatter(line.projection.unwrap(lon), lat, s=3, c=colours.tolist(), lw=0, rasterized=True)
    ax.plot(line.projection.unwrap(line.points[:, 0]), line.points[:, 1], color="black")
    corners = np.append(0, np.linalg.norm(np.diff(line.corners_km, axis=0), axis=1).cumsum())
    for number in range(bins):
        east, north = (np.interp((number + 0.5) / bins * line.length_km, corners, each) for each in line.corners_km.T)
        x, y = line.projection.to_lonlat(east, north)
        ax.text(
            float(x), float(y), str(number + 1), ha="center", va="center", bbox={"fc": "white", "boxstyle": "circle"}
        )
    ax.set(xlabel="Longitude", ylabel="Latitude", aspect=1 / np.cos(np.radians(line.points[:, 1].mean())))
    return figure


@styled
def fields(data: xr.Dataset) -> Picture:
    cases = list(product(data["species"].to_numpy(), data["season"].to_numpy(), ("observed", "fitted")))
    figure, axes = panels(
        len(cases), 2, (4.4, 1.3), Margins(left=0.55, right=0.15, top=0.35, bottom=0.35), extra=(0.6, 0)
    )
    for ax, (species, season, name) in zip(axes, cases, strict=True):
        own = data.sel(species=species).isel(year=slice(-1))
        top = float(own["observed"].quantile(0.995))
        values = own[name].sel(season=season).T
        image = ax.pcolormesh(own["year"], own["bin"], values, vmin=0, vmax=top, rasterized=True)
        ax.set(title=f"{short(species)}, {short(season)}: {name}", ylabel="Bin")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        if name == "fitted":
            colour_bar(ax, image, VALUE, compact=False)
    return figure


@styled
def forecasts(data: xr.Dataset) -> Picture:
    """Of one species: a panel for each season and bin."""
    cases = list(product(data["season"].to_numpy(), data["bin"].to_numpy()))
    figure, axes = panels(len(cases), 4, (2.2, 1.1), Margins(left=0.35, right=0.1, top=0.3, bottom=0.3), indent=0.25)
    first = int(data["year"][data["forecast"].notnull().any(("season", "bin"))][0])
    shown = data.sel(year=slice(min(first, int(data["year"][-1]) - 10) - 10, None))
    top = 1.05 * float(np.nanmax([shown["observed"], shown["high"]]))
    for ax, (season, at) in zip(axes, cases, strict=True):
        own = shown.sel(season=season, bin=at)
        ax.bar(own["year"], (own["high"] - own["low"]).fillna(0), 1, own["low"].fillna(0), color=BLUE, alpha=0.25)
        ax.plot(own["year"], own["forecast"], marker="_", ms=3, color=BLUE)
        ax.plot(own["year"], own["observed"], "o", color="black", ms=2.2)
        ax.set(title=f"{short(season)}, bin {at}", ylim=(-0.03 * top, top))
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    figure.supylabel(VALUE, x=0.003, fontsize=9)
    return figure


@styled
def parameters(history: pd.DataFrame) -> Picture:
    by_key = history.groupby("parameter", sort=False)
    figure, axes = panels(len(by_key), 4, (2.1, 1.3), Margins(left=0.6, right=0.15, top=0.35, bottom=0.35))
    for ax, (key, rows) in zip(axes, by_key, strict=True):
        ax.fill_between(rows["year"], rows["low"], rows["high"], color=BLUE, alpha=0.25, lw=0)
        ax.plot(rows["year"], rows["mean"], color=BLUE)
        finish_lines(ax, "", "", "", {})
        ax.set_title(short(str(key).removeprefix("species.")), fontsize=9)
    return figure
