"""The 2D reaction-diffusion solver beside py-pde, with compile time left out on both sides.

py-pde's points are cell centres and ours include the ends. Both are given the same points: its domain is
half a cell longer at each end, and the fish stay clear of the ends, where the two would differ.
"""

import multiprocessing
import statistics
import time
from collections.abc import Callable

import numba
import numpy as np
import pde

from continuum import build_model
from experiments import load_scenario
from fishery_abm.core.arrays import Floats
from fishery_abm.scenario.base import Scenario

POINTS, STEPS, ROUNDS = 300, 3000, 5
LENGTH_KM, YEARS, GROWTH, DIFFUSION, HARVEST = 598, 30, 0.5, 10, 0.25
SPACING = LENGTH_KM / (POINTS - 1)
LINE_KM = 150.5 * SPACING  # between two points, so that both sides harvest the same ones
TARGET_ERROR = 0.001

Solver = Callable[[], Floats]


def scenario(**values: object) -> Scenario:
    """A narrow patch, whose tails pass through the subnormal numbers, fished on one side of a line."""
    patch = {"kind": "gaussian", "centre_km": 300, "alongshore_km": 300, "scale_km": 10}
    return load_scenario("ocean").with_values(
        {
            "years": YEARS,
            "domain": {"length_km": LENGTH_KM, "points": POINTS, "width_km": POINTS * SPACING, "width_points": POINTS},
            "species.fish.initial": patch,
            "zones": {},
            "rules": {
                "outside": {
                    "kind": "harvest-rate",
                    "zone": {"offshore_km": [LINE_KM, LENGTH_KM]},
                    "rate_per_year": HARVEST,
                }
            },
            **{f"solver.{key}": value for key, value in values.items()},
        }
    )


def ours(**solver: object) -> Solver:
    model = build_model(scenario(**solver))
    start = model.initial_state()[None]
    return lambda: model.advance(start, {}, 0, YEARS)[0, 0]


def theirs(solver: type, dt: float | None, *, threaded: bool = False, **options: object) -> Solver:
    pde.config["backend.numba.multithreading"] = "always" if threaded else "never"
    grid = pde.CartesianGrid([(-SPACING / 2, (POINTS - 0.5) * SPACING)] * 2, POINTS, periodic=[False, True])
    start = pde.ScalarField(grid, build_model(scenario()).initial_state()[0])
    harvest = pde.ScalarField(grid, HARVEST * (grid.cell_coords[..., 0] > LINE_KM))
    rate = f"{DIFFUSION} * laplace(u) + u * ({GROWTH} * (1 - u) - h)"
    equation = pde.PDE({"u": rate}, bc="auto_periodic_neumann", consts={"h": harvest})
    method = solver(equation, backend="numba", **options)
    stepper = method.make_stepper(start, dt=dt)

    def solve() -> Floats:
        field = start.copy()
        stepper(field, 0, YEARS)
        return field.data

    return solve


def timed(*solvers: Solver, rounds: int = ROUNDS) -> list[float]:
    """Median seconds. The solvers take turns, and each must have run once already."""

    def seconds(solve: Solver) -> float:
        start = time.perf_counter()
        solve()
        return time.perf_counter() - start

    return [
        statistics.median(times) for times in zip(*([seconds(s) for s in solvers] for _ in range(rounds)), strict=True)
    ]


def error(field: Floats, exact: Floats) -> float:
    return float(np.abs(field - exact).sum() / exact.sum())


@numba.njit(fastmath=True)
def bare_loop(field: Floats, spare: Floats, factor: Floats) -> Floats:
    """The least that an Euler step can do: one fused pass, with no ends, no budget and no guard."""
    rows, points = field.shape
    spread, crowding = DIFFUSION * YEARS / STEPS / SPACING**2, GROWTH * YEARS / STEPS
    for _ in range(STEPS):
        for row in range(rows):
            below, line, above, out = field[row - 1], field[row], field[row + 1 - rows], spare[row]
            for x in range(points - 2):
                sides = below[x + 1] + above[x + 1] + line[x] + line[x + 2]
                out[x + 1] = line[x + 1] * (factor[x + 1] - crowding * line[x + 1]) + spread * sides
        field, spare = spare, field
    return field


def race_euler(threads: int) -> None:
    mine = ours(scheme="reference", step_years=YEARS / STEPS, threads=threads)
    other = theirs(pde.solvers.EulerSolver, YEARS / STEPS, threaded=threads > 1)
    gap = np.abs(mine() - other()).max()
    factor = np.full(POINTS, 1 + (GROWTH - 4 * DIFFUSION / SPACING**2) * YEARS / STEPS)

    def floor() -> Floats:
        return bare_loop(np.full((POINTS, POINTS), 0.5), np.full((POINTS, POINTS), 0.5), factor)

    floor()
    our_time, their_time, least = timed(mine, other, floor)
    print(f"{POINTS} by {POINTS} points, {STEPS:,} Euler steps, {threads} thread(s); largest gap {gap:.1e}")
    print(f"  py-pde {their_time:.2f} s, ours {our_time:.3f} s: {their_time / our_time:.1f} times as fast")
    if threads == 1:
        print(f"  the target is 12; a bare loop takes {least:.3f} s, or {their_time / least:.1f} times as fast")


def race_to_accuracy() -> None:
    """Each method gets the loosest setting of a ladder at which its time-stepping error is within the target."""
    exact = theirs(pde.solvers.ScipySolver, None, method="DOP853", rtol=1e-10, atol=1e-30)()
    fixed = [YEARS / round(180 * 1.2**rung) for rung in range(32)]
    tolerances = [10.0**-power for power in range(1, 9)]
    ladders: dict[str, list[tuple[str, Callable[[], Solver]]]] = {
        "ours, default scheme": [
            ("its own step", ours),
            *((f"dt {dt:.3g}", lambda dt=dt: ours(step_years=dt)) for dt in fixed),
        ]
    }
    for name in ("EulerSolver", "AdamsBashforthSolver", "RungeKuttaSolver"):
        solver = getattr(pde.solvers, name)
        ladders[f"py-pde, {name}"] = [(f"dt {dt:.3g}", lambda dt=dt, solver=solver: theirs(solver, dt)) for dt in fixed]
    ladders["py-pde, adaptive Runge-Kutta"] = [
        (f"tolerance {tol:g}", lambda tol=tol: theirs(pde.solvers.RungeKuttaSolver, 0.01, adaptive=True, tolerance=tol))
        for tol in tolerances
    ]
    ladders["py-pde, SciPy RK45"] = [
        (f"rtol {tol:g}", lambda tol=tol: theirs(pde.solvers.ScipySolver, None, rtol=tol, atol=tol / 1000))
        for tol in tolerances
    ]
    print(f"Time to a {TARGET_ERROR:.1%} error (L1, against the same grid solved to 1e-10), one thread")
    for name, ladder in ladders.items():
        for setting, build in ladder:
            solve = build()
            try:  # the loosest settings are unstable
                with np.errstate(all="ignore"):
                    miss = error(solve(), exact)
            except pde.solvers.scipy.ScipySolverError:
                continue
            if miss <= TARGET_ERROR:
                print(f"  {name}, {setting}: {timed(solve, rounds=3)[0]:.2f} s, error {miss:.3%}")
                break
        else:
            print(f"  {name}: not reached")


if __name__ == "__main__":
    # A process for each, as py-pde keeps its compiled operators when its thread setting changes.
    for race, arguments in ((race_euler, (1,)), (race_euler, (2,)), (race_to_accuracy, ())):
        process = multiprocessing.get_context("spawn").Process(target=race, args=arguments)
        process.start()
        process.join()
        if process.exitcode:
            raise SystemExit(process.exitcode)
