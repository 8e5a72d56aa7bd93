"""Twin experiments: beside the published errors, and against the frequency and noise of surveys."""

from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.ticker import LogLocator, NullFormatter

from continuum.estimation import EnsembleFilter
from experiments.fitting.plots import TIME, short_key
from experiments.fitting.twins import CREDIT, PUBLISHED, Twin
from experiments.studies.outcome import Outcome, above, below, near
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.reporting.plots.style import (
    COLOURS,
    STYLE,
    Margins,
    Picture,
    finish_lines,
    legend,
    line_panels,
    panels,
)

SEED = 1


def twins() -> Outcome:
    rng, tables, histories = np.random.default_rng(SEED), [], []
    for name in PUBLISHED:
        twin = Twin.make(name, rng)
        filtered = twin.filter(rng)
        tables.append(twin.scores(filtered, rng))
        caption = "The filter's mean and two standard deviations, as multiples of the truth."
        histories.append(Plot(name, caption, _history(twin, filtered)))
    scores = pd.concat(tables, ignore_index=True)
    in_sds = {stage: scores[f"{stage}_error"] / scores[f"{stage}_sd"] for stage in ("filter", "smoother")}
    rows = [
        [
            row["scenario"],
            short_key(row["key"]),
            *(_percent(row[column]) for column in ("published", "filter_error", "smoother_error", "smoother_sd")),
        ]
        for row in scores.to_dict("records")
    ]
    return Outcome(
        "Six twin experiments",
        "Each scenario is surveyed at 41 points every April and October for 15 years, with noise of sd 0.01. Then 250 "
        "members, drawn from half to twice the truth, must find its parameters again. The numbers are illustrative.",
        [
            below(
                "The filter's error over the published one, at most", (scores.filter_error / scores.published).max(), 1
            ),
            below("The smoother's largest relative error", scores["smoother_error"].max(), 0.01),
            below(
                "The smoother's errors in its own sds, root mean square", np.sqrt((in_sds["smoother"] ** 2).mean()), 2
            ),
            above("The filter's largest error in its own sds", in_sds["filter"].max(), 3),
        ],
        [Plot("Errors", "Relative to the truth, for one seed.", _errors(scores)), *histories],
        notes=[CREDIT],
        findings=[
            f"The filter's largest error is {_percent(scores['filter_error'].max())}, and the smoother's is "
            f"{_percent(scores['smoother_error'].max())}. Both estimate epsilon, which is cod.interaction.herring.",
            f"The filter is overconfident: its 95% intervals hold the truth for {scores['filter_holds'].sum()} of "
            f"{len(scores)} parameters. The smoother's hold it for {scores['smoother_holds'].sum()}.",
            "This is one seed. benchmarks/twin_accuracy.py repeats it over 20, and with more noise.",
        ],
        tables=[
            Table("Relative errors", "", ["Scenario", "Parameter", "Published", "Filter", "Smoother", "Its sd"], rows)
        ],
    )


def _percent(share: float) -> str:
    return "none" if np.isnan(share) else np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"


@mpl.rc_context(STYLE)
def _errors(scores: pd.DataFrame) -> Picture:
    figure, (ax,) = panels(1, 1, (5.4, 4.4), Margins(left=4.2, right=0.2, top=0.1, bottom=1.2))
    columns = {"published": "published", "filter": "filter_error", "smoother": "smoother_error"}
    marks = [
        ax.plot(scores[column], scores.index, marker, color=colour)[0]
        for column, marker, colour in zip(columns.values(), "sox", COLOURS[::-1][1::2], strict=False)
    ]
    ax.set_yticks(scores.index, scores["scenario"] + ": " + scores["key"].map(short_key))
    ax.set(xscale="log", xlabel="relative error", ylim=(len(scores), -1))
    ax.grid(lw=0.3)
    legend(ax, marks, list(columns))
    return figure


@mpl.rc_context(STYLE)
def _history(twin: Twin, filtered: EnsembleFilter) -> Picture:
    figure, axes = line_panels(len(twin.truth), 3)
    years = [0, *(update.survey.year for update in filtered.updates)]
    moments = [filtered.prior.parameters, *(update.parameters for update in filtered.updates)]
    for (key, truth), ax in zip(twin.truth.items(), axes, strict=True):
        members = np.array([moment[key] for moment in moments]) / truth
        mean, sd = members.mean(axis=1), members.std(axis=1)
        lines: dict[str, Artist] = {"filter": ax.plot(years, mean, color=COLOURS[0])[0]}
        lines["± 2 sd"] = ax.fill_between(years, mean - 2 * sd, mean + 2 * sd, color=COLOURS[0], alpha=0.2, lw=0)
        lines["truth"] = ax.axhline(1, color="black", lw=0.8, ls="--")
        finish_lines(ax, "", TIME, "estimate over truth", lines)
        ax.set_title(short_key(key))
    return figure


SCENARIO, REPEATS, MEMBERS = "integrodifference-herring", 4, 60
MONTHS_APART, USUAL_MONTHS = (36, 12, 6, 2), 6
NOISES, USUAL_NOISE = (0.01, 0.1, 1, 10), 1
LABELS = {"per_year": "surveys a year", "noise": "survey noise, sd"}


def survey_design() -> Outcome:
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
