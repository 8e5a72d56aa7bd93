"""Cod and herring in the NEFSC trawl survey, forecast a year ahead.

Every choice here, and in experiments.survey, was made on the years to 2000. Changing one in the light of the later
years would spoil the test.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.studies.outcome import Check, Outcome, below
from experiments.survey import Line, Stock, SurveyFit, bin_tows, fit_survey, read_tows, score_forecasts
from experiments.survey.fitting import BASELINES, forecast_errors, rmse_difference
from experiments.survey.plots import tow_map
from fishery_abm.reporting.page import Plot, Table

HEADINGS = {"cod": "cod_kg_cal", "herring": "herring_kg_cal"}
ON_THE_BANK = "in_gb_epu"
BANK = Line([(-70.85, 40.9), (-68.7, 40.9), (-65.85, 41.85)])
LONGITUDES = (-70.85, -65.95)
BINS = 8
FIRST_SCORED, LAST_SCORED, MEAN_SINCE = 2001, 2019, 1980
SEED = 0
COVERAGE = (0.80, 0.97)
# The calendars are those of the bundled seasonal-pde scenarios.
COD = Stock(4, forward_months=(3,), back_months=(6,), stock_sd=0.3, catchability_sd=0.15, bin_sd=0.3)
HERRING = Stock(8, forward_months=(5, 6), back_months=(11, 12), stock_sd=0.5, catchability_sd=0.15, bin_sd=0.9)
ALONE = {"cod": COD, "herring": HERRING}
TOGETHER = {"cod": replace(COD, eats=("herring",)), "herring": HERRING}


def study(data: Path, along: Line | tuple[float, float] = BANK) -> Outcome:
    tows = read_tows(data, HEADINGS, where=ON_THE_BANK, last_year=LAST_SCORED)
    binned = bin_tows(tows, along, BINS, skip_outside=True)

    def fitted(stocks: dict[str, Stock]) -> SurveyFit:
        return fit_survey(binned, stocks, rng=np.random.default_rng(SEED), forecast_from=FIRST_SCORED)

    alone, together = {name: fitted({name: stock}) for name, stock in ALONE.items()}, fitted(TOGETHER)
    scores = pd.concat([score_forecasts(fit, MEAN_SINCE) for fit in alone.values()])
    figures = [
        Plot(
            f"Forecasts of {name}, alone",
            "Dots are surveys. The line is the forecast from a year before, and the band should hold 90% of them.",
            fit.plot_forecasts(name),
        )
        for name, fit in alone.items()
    ]
    figures += [
        Plot("Surveys and the two-species fit", "Bin 1 is the western end. White had no tow.", together.plot_fields()),
        Plot(
            "Parameters of the two-species fit",
            "Means and 95% intervals after each year, which do not cover a wrong model or the fixed mortality. "
            "The line is 4 long, and densities are in kg per tow.",
            together.plot_parameters(),
        ),
    ]
    if isinstance(along, Line):
        figures.append(Plot("The line", "Each tow goes to its nearest point.", tow_map(tows, along, BINS)))
    return Outcome(
        "The Georges Bank survey",
        f"The seasonal PDE is filtered through the bottom-trawl survey of NOAA's Northeast Fisheries Science Center. "
        f"Each survey from {FIRST_SCORED} on is forecast from data at least a year older, with choices made on "
        f"earlier years.",
        list(_checks(scores)),
        figures,
        notes=binned.notes,
        findings=[sentence for name, fit in alone.items() for sentence in _findings(name, fit, together)],
        tables=[_score_table(scores, score_forecasts(together, MEAN_SINCE)), _catch_table(together)],
    )


def _checks(scores: pd.DataFrame) -> Iterator[Check]:
    low, high = COVERAGE
    for name, row in scores.iterrows():
        for baseline in BASELINES:
            yield below(f"RMSE for {name} alone, against: {baseline}", row["model"], row[baseline])
        share = float(row["in band"])
        yield Check(
            f"Share of {name} in the 90% band", f"{low:.0%} to {high:.0%}", f"{share:.1%}", low <= share <= high
        )


def _findings(name: str, alone: SurveyFit, together: SurveyFit) -> Iterator[str]:
    errors, joint = forecast_errors(alone, MEAN_SINCE), forecast_errors(together, MEAN_SINCE)
    joint = joint[joint["species"] == name].reset_index()
    best = min(BASELINES, key=lambda baseline: (errors[baseline] ** 2).sum())
    for subject, first, second in (
        (f"the model against the best baseline ({best})", errors["model"], errors[best]),
        ("two species against one", joint["model"], errors["model"]),
    ):
        change, low, high = rmse_difference(first, second, errors["year"], np.random.default_rng(SEED))
        verdict = "better" if high < 0 else "worse" if low > 0 else "no clear difference"
        yield f"For {name}, {subject}: {verdict}. RMSE differs by {change:+.3f} (95%: {low:+.3f} to {high:+.3f})."


def _score_table(alone: pd.DataFrame, together: pd.DataFrame) -> Table:
    rows = [
        [
            str(name),
            f"{row['values']:.0f}",
            *(f"{value:.3f}" for value in (row["model"], together["model"][str(name)], *row[list(BASELINES)])),
            *(f"{value:.1%}" for value in (row["in band"], together["in band"][str(name)])),
        ]
        for name, row in alone.iterrows()
    ]
    baselines = ["Last year", f"Mean since {MEAN_SINCE}", "Five-year mean"]
    columns = ["Species", "Values", "Alone", "Together", *baselines, "In band, alone", "In band, together"]
    return Table("Scores", "The RMSE of log(1 + mean kg per tow), over years, seasons and bins.", columns, rows)


def _catch_table(fit: SurveyFit) -> Table:
    rows = [
        [f"{name}, {season}", *(f"{value:.2f}" for value in fit.catchability.sel(species=name, season=season).data)]
        for name, season in sorted(fit.catch_models)
    ]
    caption = "By bin, at the end of the two-species fit. Each species' geometric mean is 1."
    return Table("Catchability", caption, ["Survey", *map(str, fit.catchability["bin"].data)], rows)
