import math

import numpy as np

from experiments.running import run
from experiments.studies.eez import EXPECTED, GROWTH, INSIDE, OUTSIDE, POLICIES, final_stock
from experiments.studies.hex_cases import AS_EQUATIONS, ILLUSTRATIVE, Panel, centres_km, chart, hex_sea
from experiments.studies.outcome import Outcome, near, run_case, same
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import percent
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.result import Result
from fishery_abm.scenario.fleet import FleetScenario

CELL_KM, ROWS, LENGTH_KM, YEARS = 2, 12, 600, 60
CAPACITY = 1e6
DIFFUSION_KM2_PER_YEAR = 10
PDE, AGENTS, VOLUMES, NAIVE = "PDE", "hex sea", "continuum engine", "hex sea, D0 = D"
FIGURES = ("biomass inside", "biomass outside", "total catch")


def strip(spread: float) -> FleetScenario:
    """The bundled transect as rows of hexes off a straight coast. A stocked sea is taken to spread at `spread` D0."""
    east, _ = centres_km(ROWS, LENGTH_KM // CELL_KM + 1, CELL_KM)
    offshore = east - 0.75 * CELL_KM  # the mean of the zigzag shore
    habitat = np.ones_like(east)
    habitat[:, 0] = np.nan
    start = CAPACITY * habitat * np.exp(-(((offshore - 150) / 50) ** 2))
    return hex_sea(
        habitat,
        CELL_KM,
        YEARS,
        growth_per_year=GROWTH,
        lifespan_years=math.inf,
        capacity=CAPACITY,
        dispersal_per_day=4 * DIFFUSION_KM2_PER_YEAR / (spread * CELL_KM**2 * DAYS_PER_YEAR),
        initial_field=start.tolist(),
    ).with_values({"output.fields_every_days": YEARS * DAYS_PER_YEAR})


def totals(result: Result) -> Floats:
    """The three figures, in the transect's units."""
    summary = result.summary
    if summary["model"] != "fleet":
        return np.array([final_stock(result, INSIDE), final_stock(result, OUTSIDE), summary["total_catch"]])
    stocks = (summary["zones"][zone]["final_stock"] for zone in (INSIDE, OUTSIDE))
    return np.array([*stocks, summary["total_catch"]]) * CELL_KM / (ROWS * CAPACITY)


def profile(result: Result) -> tuple[Floats, Floats]:
    fish = result.data["fish"].values[-1, 0]
    if "x" in result.data.dims:
        return result.data["x"].values, fish
    return np.arange(CELL_KM / 2, LENGTH_KM, CELL_KM), fish.reshape(ROWS, -1).mean(axis=0) / CAPACITY


def study() -> Outcome:
    matched = strip(3)
    results = {
        name: {
            PDE: run_case("eez", rules),
            AGENTS: run(matched.with_values(rules)),
            VOLUMES: run(matched.with_values({**rules, **AS_EQUATIONS})),
        }
        for name, rules in POLICIES.items()
    }
    results["C"][NAIVE] = run(strip(1).with_values(POLICIES["C"]))
    found = {name: {model: totals(result) for model, result in runs.items()} for name, runs in results.items()}

    def ranking(model: str, figure: int) -> str:
        return " > ".join(sorted(POLICIES, key=lambda name: -found[name][model][figure]))

    def gap(model: str, figure: int) -> float:
        pairs = [(each[model][figure], each[PDE][figure]) for each in found.values() if model in each]
        return float(max(abs(value / exact - 1) for value, exact in pairs if exact))

    checks = [
        near(f"{name}, {model}: biomass inside", found[name][model][0], EXPECTED[name][0], 0.01)
        for name in POLICIES
        for model in (AGENTS, VOLUMES)
    ]
    checks += [
        same(f"{model}: policies in order of {FIGURES[figure]}", ranking(model, figure), ranking(PDE, figure))
        for model in (AGENTS, VOLUMES)
        for figure in (1, 2)
    ]
    findings = [
        f"The {model} is within {gap(model, 0):.2%} of the PDE on biomass inside, {gap(model, 1):.2%} outside, "
        f"and {gap(model, 2):.2%} on catch."
        for model in (AGENTS, VOLUMES)
    ]
    findings.append(f"With D0 set to D, biomass outside under C is off by {percent(gap(NAIVE, 1))}.")
    panels = [
        Panel(f"Policy {name}", "km offshore", "share of capacity", {m: profile(each) for m, each in runs.items()})
        for name, runs in results.items()
    ]
    rows = [
        [f"{name}, {model}", *(f"{value:,.1f}" for value in values)]
        for name, each in found.items()
        for model, values in each.items()
    ]
    return Outcome(
        "The EEZ policies on a hex sea",
        f"The same zones and harvest rules act on the 1D PDE, and on a strip of {CELL_KM} km hexes with 3 D0 equal to "
        "its diffusivity. The strip runs on both engines. A has no fishing, B fishes moderately everywhere, and C "
        f"fishes at MSY outside the line. {ILLUSTRATIVE}",
        checks,
        [Plot("After 60 years", "The hex sea is averaged along the shore.", chart(panels, 2))],
        notes=[
            "Biomass outside depends on how far the front has come. A front is pulled by its sparse leading edge, "
            "where fish on hexes spread at D0, not 3 D0, so the models need not agree on it."
        ],
        findings=findings,
        tables=[Table("Totals", "In the transect's units.", ["Case", *(name.capitalize() for name in FIGURES)], rows)],
    )
