"""Whether a fishery stays at today's figures whatever its grid and units, and what solving them costs.

The shelf's map is real, and is read from FISHERY_DATA. All other numbers are illustrative.
"""

import os
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from experiments import FleetScenario, load_scenario, new_sea, run
from experiments.running import lay_out

DATA = Path(os.environ.get("FISHERY_DATA", Path(__file__).parents[2] / "shared" / "data"))
SEEDS, PAIRS = range(1, 5), 5
FIGURES = ("landings_kg", "biomass", "revenue")
ENGINES = ("agents", "continuum")


def shelf() -> FleetScenario:
    cod = {"depth_m": [20, 200], "growth_per_year": 0.6, "lifespan_years": 5, "diffusion_km2_per_year": 200}
    cod |= {"weight_kg": 3.0, "price_per_kg": 4.0, "today": {"landings_tonnes": 9000, "share_of_unfished": 0.35}}
    today = {"days_at_sea": 180, "cost_share": 0.85, "travel_share": 0.15}
    data = {
        "years": 20,
        "entry_and_exit": "yearly",
        "sea": {"cell_km": 8.0, "bathymetry": "bathymetry_gb_gom_4min.csv"},
        "species": {"cod": cod},
        "boats": {"trawler": {"speed_kmh": 17, "hours_per_day": 20, "trip_days": 5, "today": today}},
        "ports": {
            "new_bedford": {"lonlat": [-70.927, 41.635], "boat": "trawler", "initial_boats": 40, "max_boats": 120},
            "gloucester": {"lonlat": [-70.663, 42.614], "boat": "trawler", "initial_boats": 25, "max_boats": 80},
        },
        "zones": {"closed": {"file": "closed_areas.geojson"}},
    }
    return FleetScenario.from_data(data, folder=DATA)


def lyme_bay() -> FleetScenario:
    """As it is drafted, with a zone over a fifth of its sea."""
    with TemporaryDirectory() as folder:
        figures = {"landings_tonnes": 1500, "price": 3, "share_of_unfished": 0.35, "resilience": "medium"}
        drafted = load_scenario(new_sea(Path(folder, "lyme"), bbox=(-3.6, 50.3, -2.4, 50.8), **figures).files[0])
    return drafted.with_values({"years": 20, "zones.closed": {"bbox": [-3.1, 50.55, -2.6, 50.8]}})


def by_year(scenario: FleetScenario) -> np.ndarray:
    """By seed, year and figure: daily means of FIGURES, and then of boats. The equations have no luck."""
    runs = (run(scenario, seed=seed).data for seed in SEEDS[: None if scenario.engine == "agents" else 1])
    daily = np.array([[data[name].values[1:].sum(axis=1) for name in (*FIGURES, "port_boats")] for data in runs])
    return daily.reshape(*daily.shape[:2], -1, 365).mean(axis=3).transpose(0, 2, 1)


def steadiness() -> None:
    print("The shelf with no new rule: tonnes a year, share of unfished, and boats (stated: 9,000, 0.35, 65)")
    for engine in ENGINES:
        years = by_year(scenario := shelf().with_engine(engine))
        for name, span in (("1 to 5", slice(5)), ("16 to 20", slice(15, 20))):
            landed, biomass, _, boats = years[:, span].mean(axis=(0, 1))
            share = biomass / lay_out(scenario).unfished_kg[0]
            print(f"  {engine}, years {name}: {landed * 0.365:,.0f}, {share:.3f}, {boats:.1f}", flush=True)


def grids(name: str, scenario: FleetScenario, sizes: tuple[float, ...]) -> None:
    print(f"{name}: the widest gap between cells of {sizes} km, in catch, stock and revenue")
    closure = {"rules.closed": {"kind": "reserve", "zone": "closed"}}
    for engine in ENGINES:
        cases = [scenario.with_values({"sea.cell_km": size, "engine": engine}) for size in sizes]
        usual, closed = (
            np.array([by_year(case.with_values(rule)).mean(axis=0)[:, :3] for case in cases]) for rule in ({}, closure)
        )
        for years, span in (("all years", slice(None)), ("the last five", slice(-5, None))):
            level, effect = usual[:, span].mean(axis=1), 100 * (closed[:, span].sum(1) / usual[:, span].sum(1) - 1)
            print(
                f"  {engine}, {years}: levels {(100 * np.ptp(level, axis=0) / level.min(axis=0)).round(1)}% "
                f"(target: 5); the closure's effect {np.ptp(effect, axis=0).round(1)} points (target: 3), "
                f"on catch {effect[:, 0].round(1)} and on stock {effect[:, 1].round(1)}",
                flush=True,
            )


def units() -> None:
    print("The shelf with its closures, in other units: change in catch, stock and revenue, in per cent")
    closed = shelf().with_values({"rules.closed": {"kind": "reserve", "zone": "closed"}})
    usual = by_year(closed).mean(axis=1)[:, :3]
    print(f"  the standard deviation over seeds: {(100 * usual.std(axis=0, ddof=1) / usual.mean(axis=0)).round(3)}")
    for name, key, value, money in (("money x 150", "price_per_kg", 600, 150), ("fish / 10", "weight_kg", 0.3, 1)):
        other = by_year(closed.with_values({f"species.cod.{key}": value})).mean(axis=(0, 1))[:3] / [1, 1, money]
        print(f"  {name}: {(100 * (other / usual.mean(axis=0) - 1)).round(3)}", flush=True)


def seconds(work, *arguments) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def cost() -> None:
    print("Laying out and solving the shelf, over a run of it that is solved already (target: 5)")
    for engine in ENGINES:
        # Each has another price, so that none is remembered.
        cases = [shelf().with_values({"engine": engine, "species.cod.price_per_kg": 5.0 + at}) for at in range(PAIRS)]
        pairs = [(seconds(lay_out, case), seconds(run, case)) for case in cases]
        solving, running = (statistics.median(each) for each in zip(*pairs, strict=True))
        print(f"  {engine}: {solving:.2f} s over {running:.2f} s, {statistics.median(a / b for a, b in pairs):.1f}")


if __name__ == "__main__":
    steadiness()
    cost()
    units()
    grids("The shelf", shelf(), (4, 8, 16))
    grids("Lyme Bay", lyme_bay(), (0.5, 1, 2))
