"""What is written once the runs are over: means.csv, sensitivity.csv and report.html."""

from pathlib import Path

import pandas as pd

from experiments.sweeps.claim import REPORT
from experiments.sweeps.intervals import paired
from experiments.sweeps.manifest import MEANS, SENSITIVITY
from experiments.sweeps.narrative import figures_with_indices, shown_figures
from experiments.sweeps.result import SweepResult
from fishery_abm.io.output.csv import write_csv
from fishery_abm.io.output.folder import replacing


def write_analyses(result: SweepResult, *, report: bool) -> None:
    figures = shown_figures(result)
    if result.design.replicates > 1 and figures:
        _write_tables({figure: _means(result, figure) for figure in figures}, result.folder / MEANS)
    if with_indices := figures_with_indices(result):
        _write_tables({figure: result.sensitivity(figure) for figure in with_indices}, result.folder / SENSITIVITY)
    if report:
        from experiments.sweeps.report import report_of_sweep

        with replacing(result.folder / REPORT) as scratch:
            scratch.write_text(report_of_sweep(result).to_html(), encoding="utf-8")


def _means(result: SweepResult, figure: str) -> pd.DataFrame:
    changes = {"change": paired(result.values(figure))}
    if len(result.points.varied_keys) > 1:
        changes |= {f"effect_of.{key}": result.effect(figure, key) for key in result.listed_keys}
    table = result.means(figure)
    for name, found in changes.items():
        table[name], table[f"{name}_low"], table[f"{name}_high"] = found.mean, found.low, found.high
    return table


def _write_tables(by_figure: dict[str, pd.DataFrame], path: Path) -> None:
    table = pd.concat(by_figure, names=["figure", None]).reset_index(level="figure").reset_index(drop=True)
    with replacing(path) as scratch:
        write_csv(table, scratch)
