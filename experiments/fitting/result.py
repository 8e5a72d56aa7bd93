"""What a fit found, as data and as files."""

from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from continuum.estimation import EnsembleFilter, Smoothed
from continuum.scenario import ContinuumScenario
from experiments.fitting.diagnostics import fit_warnings
from experiments.fitting.narrative import filter_disagreements, not_covered
from experiments.fitting.problem import SCALE_OF_NAME
from experiments.fitting.settings import FIT_FORMAT, OUTPUTS, TABLES, FitSettings
from experiments.fitting.trajectories import FittedRun, interval
from fishery_abm.core.formats import provenance
from fishery_abm.core.interrupts import interruptible
from fishery_abm.io.output.outputs import Contents
from fishery_abm.scenario.snapshot import Snapshot

if TYPE_CHECKING:
    from fishery_abm.reporting.page import Page


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A scenario's parameters as estimated from surveys, with a forecast."""

    snapshot: Snapshot
    settings: FitSettings
    source: str
    row_word: str
    rows: pd.DataFrame
    """The values that were used, with their errors as stated or as estimated."""
    noise_is_stated: bool
    filtered: EnsembleFilter
    smoothed: Smoothed | None
    run: FittedRun
    surveyed_stock: pd.DataFrame
    """The stock just after each survey, with the columns of `forecast`."""
    forecast: pd.DataFrame
    """A row per month and species from the last survey on: the mean stock, and a 95% interval."""
    notes: list[str]
    """What was left out, adjusted or assumed."""

    def __repr__(self) -> str:
        return "\n".join([self.estimates.to_string(index=False), not_covered(self), *self.warnings])

    @property
    def scenario(self) -> ContinuumScenario:
        """With the fitted values."""
        assert isinstance(self.snapshot.scenario, ContinuumScenario)
        return self.snapshot.scenario

    @cached_property
    def ensemble(self) -> pd.DataFrame:
        """A row per member and a column per key."""
        return pd.DataFrame((self.smoothed or self.filtered.ensemble).parameters)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row per parameter, with a 95% interval."""
        values = self.ensemble.to_numpy()
        low, high = interval(values)
        spread = {"mean": values.mean(axis=0), "sd": values.std(axis=0, ddof=1), "low": low, "high": high}
        return pd.DataFrame({"parameter": list(self.ensemble), **spread})

    @cached_property
    def history(self) -> pd.DataFrame:
        """The filter's parameters at the start, and after each survey."""
        moments = [
            (0.0, self.filtered.prior.parameters),
            *((u.survey.year, u.parameters) for u in self.filtered.updates),
        ]
        rows = [(year, key, each.mean(), each.std(ddof=1)) for year, drawn in moments for key, each in drawn.items()]
        return pd.DataFrame(rows, columns=["year", "parameter", "mean", "sd"])

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The data beside the fitted scenario's run. `residual` is data less fit, on the scale, in units of `sd`."""
        scale = SCALE_OF_NAME[self.settings.scale]
        gaps = scale.forward(self.rows["value"].to_numpy()) - scale.forward(self.run.at_rows)
        return self.rows.assign(fitted=self.run.at_rows, residual=gaps / self.rows["sd"])

    @property
    def miss(self) -> float:
        """The root mean square of the residuals: about 1 for a model that fits."""
        return float((self.residuals["residual"] ** 2).mean() ** 0.5)

    @property
    def noise(self) -> float:
        """The sd of survey error; the median if rows have their own."""
        return float(self.rows["sd"].median())

    @property
    def model_noise(self) -> float:
        """The model's relative error in a month."""
        return (self.smoothed or self.filtered.ensemble).noise_sd

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons not to trust the estimates."""
        return list(fit_warnings(self))

    @property
    def summary(self) -> dict[str, Any]:
        """As in summary.json."""
        return {
            **provenance(FIT_FORMAT),
            "name": self.scenario.name,
            "seed": self.scenario.seed,
            "data": self.source,
            "values": len(self.rows),
            "surveys": len(self.filtered.updates),
            "settings": asdict(self.settings),
            "bounds": {
                each.key: {"low": each.low, "high": each.high, "log": each.log}
                for each in self.filtered.problem.parameters
            },
            "estimates": self.estimates.set_index("parameter").to_dict("index"),
            "noise": self.noise,
            "model_noise": self.model_noise,
            "miss": self.miss,
            "warnings": self.warnings,
            "notes": self.notes,
            "filter_disagreements": list(filter_disagreements(self)),
        }

    def report(self) -> "Page":
        from experiments.fitting.report import report_of_fit

        return report_of_fit(self)

    @interruptible()
    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write the fit's files to a folder, all of them or none."""
        contents: Contents = {
            "scenario.toml": self.snapshot.toml,
            **self.snapshot.files,
            "summary.json": self.summary,
            "report.html": self.report().to_html(),
            **{f"{name}.csv": getattr(self, name) for name in TABLES},
        }
        return OUTPUTS.save(folder, contents, overwrite=overwrite)
