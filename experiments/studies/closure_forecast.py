"""Each port's catch and profit five years after a closure, forecast from the year before it, where truth is known."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from experiments.effort_fit.running import fit_fleet
from experiments.studies.hex_cases import ILLUSTRATIVE, Panel, chart
from experiments.studies.known_fleets import PORTS, PRICE, YEARS_AFTER, Biology, KnownFleet, last_year
from experiments.studies.outcome import Outcome, below
from fishery_abm.core.arrays import Floats
from fishery_abm.reporting.page import Plot, Table

TRUTHS = (1, 2, 3, 4, 5, 6)
OTHER_LUCK = 1000
FIGURES = ("catch", "profit")
PROPORTIONAL, FITTED, AS_A_CHANGE = "Proportional redistribution", "Fitted fleet", "Fitted fleet, as a change"
# Factors on the biology that the fit is told.
MISTAKES = {
    "growth halved": Biology(0.5, 1, 1),
    "growth doubled": Biology(2, 1, 1),
    "movement quartered": Biology(1, 0.25, 1),
    "movement four times over": Biology(1, 4, 1),
    "share of unfished two thirds of the truth": Biology(1, 1, 2 / 3),
    "share of unfished half as high again": Biology(1, 1, 1.5),
}


class Trial(NamedTuple):
    """One true fleet. Arrays are by figure and port."""

    fleet: KnownFleet
    before: Floats
    truth: Floats
    forecasts: dict[str, Floats]

    @property
    def scale(self) -> Floats:
        """The fleet's catch and its revenue before the closure. Profit itself can be near zero."""
        return np.asarray(self.before[0].sum() * np.array([1, PRICE]))

    def error(self, forecast: str) -> Floats:
        """By figure: the ports' absolute errors, added up, in per cent."""
        return np.asarray(100 * np.abs(self.forecasts[forecast] - self.truth).sum(axis=1) / self.scale)


def trial(seed: int, folder: Path, mistakes: Mapping[str, Biology]) -> Trial:
    fleet = KnownFleet.drawn(seed, folder)
    record, before = fleet.write_record(), fleet.accounts(fleet.record[0])
    closure = {"years": YEARS_AFTER, "rules.closure": fleet.closure}

    def fitted(told: Biology) -> tuple[Floats, Floats]:
        """As it comes; and as the record, plus the change that the closure makes to the fitted fleet."""
        fit = fit_fleet(fleet.draft(told, fleet.landings_tonnes), record)
        closed = last_year(fit.scenario.with_values(closure))
        return closed, before + closed - last_year(fit.scenario.with_values({"years": YEARS_AFTER}))

    forecasts = {
        "The truth, with other luck": fleet.after(seed + OTHER_LUCK),
        "No change": before,
        PROPORTIONAL: fleet.accounts(fleet.redistributed()),
        "The draft, not fitted": last_year(fleet.draft(fleet.biology, fleet.landings_tonnes).with_values(closure)),
    }
    forecasts[FITTED], forecasts[AS_A_CHANGE] = fitted(fleet.biology)
    for name, factors in mistakes.items():
        told = Biology(*np.multiply(fleet.biology, factors).tolist())
        forecasts[f"{FITTED}: {name}"], forecasts[f"{AS_A_CHANGE}: {name}"] = fitted(told)
    return Trial(fleet, before, fleet.after(seed), forecasts)


def _errors(trials: Sequence[Trial], forecast: str) -> Floats:
    return np.array([each.error(forecast) for each in trials])


def _table_of_errors(trials: Sequence[Trial]) -> Table:
    rows = []
    for name in sorted(trials[0].forecasts, key=lambda name: name.startswith(FITTED) + name.startswith(AS_A_CHANGE)):
        errors = _errors(trials, name)
        wins = (errors < _errors(trials, PROPORTIONAL)).sum(axis=0)
        rows.append([name, *(f"{each:.1f}%" for each in (*errors.mean(axis=0), *errors.max(axis=0))), *map(str, wins)])
    columns = [f"{what}: {figure}" for what in ("Mean error", "Worst", "Wins") for figure in FIGURES]
    caption = (
        "An error is the sum over ports of the absolute errors, as a share of the fleet's catch before the closure; "
        f"for profit, of its revenue. Wins count the fleets, of {len(trials)}, on which it beats proportional "
        "redistribution."
    )
    return Table("Errors", caption, ["Forecast", *columns], rows)


def _table_of_truths(trials: Sequence[Trial]) -> Table:
    rows = []
    for each in trials:
        fleet, days = each.fleet, each.fleet.record[0].sum(axis=0)
        keys = (f"{value:g}" for value in (fleet.seed, *fleet.biology, fleet.misjudgement))
        shares = days[fleet.closed].sum() / days.sum(), each.truth[0].sum() / each.scale[0] - 1
        errors = (f"{each.error(name)[0]:.1f}%" for name in (PROPORTIONAL, FITTED))
        rows.append([*keys, *(f"{share:.0%}" for share in shares), *errors])
    columns = [
        "Seed", "Net growth a year", "Diffusion, km² a year", "Share of unfished", "Misjudgement", "Effort closed",
        "Change in catch", "Error in catch: proportional", "Error in catch: fitted",
    ]  # fmt: skip
    return Table("The true fleets", "Each has its own habitat, numbers of boats and closure.", columns, rows)


def _panel(trials: Sequence[Trial], figure: int) -> Panel:
    seeds = [each.fleet.seed for each in trials]
    names = {"proportional": PROPORTIONAL, "fitted": FITTED, "fitted, as a change": AS_A_CHANGE}
    lines = {label: (seeds, _errors(trials, name)[:, figure]) for label, name in names.items()}
    return Panel(f"The ports' {FIGURES[figure]}", "true fleet", "error, %", lines)


def study(truths: Sequence[int] = TRUTHS, mistakes: Mapping[str, Biology] = MISTAKES) -> Outcome:
    trials = []
    for seed in truths:
        with TemporaryDirectory() as folder:
            trials.append(trial(seed, Path(folder), mistakes))
    baseline = _errors(trials, PROPORTIONAL).mean(axis=0)
    checks = [
        below(f"{name}: mean error in {figure}, over that of proportional redistribution", ratio, 1)
        for name in (FITTED, AS_A_CHANGE)
        for figure, ratio in zip(FIGURES, _errors(trials, name).mean(axis=0) / baseline, strict=True)
    ]
    return Outcome(
        "Forecasting a closure",
        f"{len(trials)} simulated fleets fish the Salish Sea from {len(PORTS)} ports. Each is fitted to one year's "
        f"days at sea and catch, by port and place. The fitted scenario then forecasts year {YEARS_AFTER} of a "
        f"closure. {ILLUSTRATIVE}",
        checks,
        [Plot("Errors", "With the true biology.", chart([_panel(trials, figure) for figure in range(2)], 2))],
        notes=[
            "The fit is told the true growth, movement and share of unfished, except in the rows that say otherwise. "
            "It is also told the coast, boats, days at sea, price and shares of costs. It is not told the habitat or "
            "how boats choose.",
            "Proportional redistribution has the same record and costs. It spreads each port's closed days over its "
            "open cells in proportion, at the catch rates of the record.",
            '"As a change" adds the difference between the fitted fleet with and without the closure to the record.',
            "No boat joins or leaves. The true fleets and the fitted ones share the equations for the fish.",
        ],
        tables=[_table_of_errors(trials), _table_of_truths(trials)],
    )
