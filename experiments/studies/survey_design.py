from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.ticker import LogLocator, NullFormatter

from experiments.fitting.plots import short_key
from experiments.fitting.twins import Twin
from experiments.studies.outcome import Outcome, above, below, near
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.reporting.plots.style import COLOURS, STYLE, Picture, finish_lines, line_panels

SCENARIO, SEED, REPEATS, MEMBERS = "integrodifference-herring", 1, 4, 60
MONTHS_APART, USUAL_MONTHS = (36, 12, 6, 2), 6
NOISES, USUAL_NOISE = (0.01, 0.1, 1, 10), 1
LABELS = {"per_year": "surveys a year", "noise": "survey noise, sd"}


def study() -> Outcome:
    rng = np.random.default_rng(SEED)
    cases = {(months, USUAL_NOISE) for months in MONTHS_APART} | {(USUAL_MONTHS, noise) for noise in NOISES}
    scores = pd.concat(_trial(*case, rng) for case in sorted(cases) for _ in range(REPEATS))
    squares = scores.set_index(["per_year", "noise", "key"])[["smoother_error", "smoother_sd"]] ** 2
    typical = (squares.groupby(level=[0, 1, 2]).mean() ** 0.5).reset_index()
    along = {"per_year": typical[typical.noise == USUAL_NOISE], "noise": typical[typical.per_year == 12 / USUAL_MONTHS]}
    slopes = {
        (column, str(key)): np.polyfit(np.log(rows[column]), np.log(rows["smoother_sd"]), 1)[0]
        for column, table in along.items()
        for key, rows in table.groupby("key")
    }
    in_sds = np.sqrt(((scores["smoother_error"] / scores["smoother_sd"]) ** 2).mean())
    rows = [
        [
            f"{row.per_year:.2g}",
            f"{row.noise:g}",
            short_key(row.key),
            f"{row.smoother_error:.4%}",
            f"{row.smoother_sd:.4%}",
        ]
        for _, row in typical.iterrows()
    ]
    return Outcome(
        "Error against survey frequency and noise",
        f"The twin experiment on {SCENARIO}, {REPEATS} times for each design, with {MEMBERS} members and a model that "
        "is known to be exact. Surveys start in the first October. The numbers are illustrative.",
        [
            *(
                near(f"Power of noise in the sd of {short_key(key)}", slope, 1, 0.1)
                if column == "noise"
                else below(f"Power of frequency in the sd of {short_key(key)}", slope, -0.25)
                for (column, key), slope in slopes.items()
            ),
            above("Errors in their own sds, root mean square", in_sds, 0.7),
            below("The same", in_sds, 1.4),
        ],
        [Plot("Error", "Lines are the smoother's own sd, and dots its root mean square error.", _figure(along))],
        findings=[
            f"The sd of {short_key(key)} goes as {LABELS[column].removesuffix(', sd')} to the power {slope:.2f}."
            for (column, key), slope in slopes.items()
        ]
        + ["More of the same surveys would give a power of -0.5. Surveys in other seasons can give more."],
        tables=[Table("Relative errors", "", ["Surveys a year", "Noise", "Parameter", "Error", "Its sd"], rows)],
    )


def _trial(months_apart: int, noise: float, rng: np.random.Generator) -> pd.DataFrame:
    twin = Twin.make(SCENARIO, rng, noise, np.arange(10, 181, months_apart) / 12)
    twin = replace(twin, problem=replace(twin.problem, noise=None))
    return twin.scores(twin.filter(rng, MEMBERS), rng).assign(per_year=12 / months_apart, noise=noise)


@mpl.rc_context(STYLE)
def _figure(along: dict[str, pd.DataFrame]) -> Picture:
    figure, axes = line_panels(2, 2)
    titles = (f"with noise of {USUAL_NOISE}", f"with a survey every {USUAL_MONTHS} months")
    for (column, table), title, ax in zip(along.items(), titles, axes, strict=True):
        lines: dict[str, Artist] = {}
        for (key, rows), colour in zip(table.groupby("key"), COLOURS, strict=False):
            lines[short_key(str(key))] = ax.loglog(rows[column], 100 * rows["smoother_sd"], color=colour)[0]
            ax.plot(rows[column], 100 * rows["smoother_error"], "o", color=colour, ms=4)
        ticks = table[column].unique()
        ax.set_xticks(ticks, [f"{tick:.2g}" for tick in ticks])
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_minor_formatter(NullFormatter())
        finish_lines(ax, title, LABELS[column], "relative error, %", lines)
    return figure
