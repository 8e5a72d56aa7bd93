"""The figures of an assessment."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from experiments.assessment.history import StockHistory
from experiments.assessment.least_squares import Production
from fishery_abm.core.arrays import Floats
from fishery_abm.reporting.plots.style import (
    COLOURS,
    Margins,
    Picture,
    finish_lines,
    legend,
    line_panels,
    panels,
    short,
    styled,
)

BLUE, ORANGE = COLOURS[:2]
REJECTED = "No verdict: this fit is rejected"
QUADRANTS = {
    (0, 0): ("#fdf0b5", "overfished"),
    (1, 0): ("#c5e8d5", "healthy"),
    (0, 1): ("#f6c3b8", "overfished, overfishing"),
    (1, 1): ("#fbdcae", "overfishing"),
}


@styled
def kobe(series: pd.DataFrame, plausible_status: Floats, *, is_rejected: bool) -> Picture:
    figure, (ax,) = panels(1, 1, (5.4, 4.2), Margins(left=0.7, right=0.2, top=0.4 if is_rejected else 0.2, bottom=1.2))
    years, biomass, rate = series[["year", "B/BMSY", "F/FMSY"]].to_numpy()[:-1].T
    reach = np.minimum(plausible_status.max(axis=0), 2 * np.array([biomass.max(), rate.max()]))
    right, top = 1.12 * np.maximum(np.maximum(reach, 1.8), [biomass.max(), rate.max()])
    if is_rejected:
        ax.set_title(REJECTED)
        ax.axhline(1, color="black", ls="--", lw=0.8)
        ax.axvline(1, color="black", ls="--", lw=0.8)
    for (east, north), (colour, meaning) in () if is_rejected else QUADRANTS.items():
        ax.add_patch(Rectangle((east, north), right if east else 1, top if north else 1, color=colour, lw=0))
        place = (0.99 if east else 0.01, 0.99 if north else 0.01)
        sides = {"ha": "right" if east else "left", "va": "top" if north else "bottom"}
        ax.annotate(meaning, place, xycoords="axes fraction", fontsize=8, **sides)  # type: ignore[arg-type]
    (cloud,) = ax.plot(*plausible_status.T, ".", color="#8a8a8a", ms=3, mew=0, rasterized=True)
    ax.plot(biomass, rate, ".-", color="black", lw=0.8, ms=4)
    (first,) = ax.plot(biomass[0], rate[0], "s", color="white", mec="black", ms=7, clip_on=False)
    (last,) = ax.plot(biomass[-1], rate[-1], "o", color=BLUE, mec="white", ms=9, clip_on=False)
    ax.set(xlim=(0, right), ylim=(0, top), xlabel="Biomass, B/BMSY", ylabel="Fishing, F/FMSY")
    legend(ax, [first, last, cloud], [f"{years[0]:.0f}", f"{years[-1]:.0f}", f"plausible in {years[-1]:.0f}"])
    return figure


@styled
def trajectory(
    series: pd.DataFrame, estimates: pd.DataFrame, production: Production, unit: str, *, is_rejected: bool
) -> Picture:
    figure, (stock, pressure, catch, curve) = line_panels(4, 2)
    best, best_fit = estimates["mean"], "rejected fit" if is_rejected else "best fit"
    for ax, name, title in ((stock, "B/BMSY", "biomass"), (pressure, "F/FMSY", "fishing")):
        band = ax.fill_between(
            series["year"], series[f"{name}_low"], series[f"{name}_high"], color=BLUE, alpha=0.2, lw=0
        )
        (line,) = ax.plot(series["year"], series[name], color=BLUE)
        level = ax.axhline(1, color="black", ls="--", lw=0.8)
        ax.set_ylim(0, 1.05 * max(1.2, min(series[f"{name}_high"].max(), 3 * series[name].max())))
        finish_lines(ax, title, "Year", name, {best_fit: line, "95% interval": band, "at MSY": level})
    catch.bar(series["year"][:-1], series["catch"][:-1], color=BLUE, zorder=1.5)
    if is_rejected:
        finish_lines(catch, "catch", "Year", unit, {})
    else:
        span = catch.axhspan(estimates["low"]["MSY"], estimates["high"]["MSY"], color=ORANGE, alpha=0.25, lw=0)
        level = catch.axhline(best["MSY"], color=ORANGE)
        catch.set_ylim(0, 1.15 * max(series["catch"].max(), best["MSY"]))
        finish_lines(catch, "catch", "Year", unit, {"MSY": level, "95% interval": span})
    for ax in (stock, pressure, catch):
        _whole_years(ax)
    share = np.linspace(1e-6, 1, 200)
    (line,) = curve.plot(share, best["K"] * production.surplus(share), color=ORANGE)
    (path,) = curve.plot(series["biomass"] / best["K"], series["catch"], ".-", color=BLUE, lw=0.6)
    surplus = best_fit if is_rejected else "surplus production"
    finish_lines(curve, "production", "Biomass over K", unit, {surplus: line, "each year's catch": path})
    return figure


@styled
def indices(history: StockHistory, series: pd.DataFrame, fitted: pd.DataFrame, estimates: pd.DataFrame) -> Picture:
    figure, axes = _index_panels(len(history.names))
    timings = np.broadcast_to(history.timing, history.indices.shape)
    for ax, timing, (name, rows) in zip(axes, timings, fitted.groupby("index", sort=False), strict=True):
        times = rows["year"] + timing[rows["year"] - history.years[0]]
        span = series[series["year"].between(rows["year"].min(), np.ceil(times.max()))]
        ax.plot(span["year"], estimates["mean"][f"q {name}"] * span["biomass"], color=BLUE)
        ax.plot(times, rows["observed"], "o", color="black", ms=3)
        ax.set_ylim(bottom=0)
        finish_lines(ax, short(str(name)), "Year", "Index", {}, keep_case=True)
    return figure


@styled
def residuals(fitted: pd.DataFrame) -> Picture:
    figure, axes = _index_panels(fitted["index"].nunique())
    reach = 1.1 * max(fitted["log_residual"].abs().max(), 0.01)
    for ax, (name, rows) in zip(axes, fitted.groupby("index", sort=False), strict=True):
        ax.bar(rows["year"], rows["log_residual"], color=BLUE)
        ax.set_ylim(-reach, reach)
        finish_lines(ax, short(str(name)), "Year", "log(observed / fitted)", {}, keep_case=True)
    return figure


def _index_panels(count: int) -> tuple[Picture, list[Axes]]:
    size = (4.8, 2.2) if count <= 2 else (2.1, 1.5)
    figure, axes = panels(count, 4, size, Margins(left=0.7, right=0.15, top=0.35, bottom=0.55))
    for ax in axes:
        _whole_years(ax)
    return figure, axes


def _whole_years(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
