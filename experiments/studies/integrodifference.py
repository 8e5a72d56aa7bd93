from experiments.studies.cases import Changes, run_case
from experiments.studies.outcome import Outcome, above, below
from experiments.studies.seasonal_pde import TITLES, Means, check_means, show
from fishery_abm.reporting.page import Plot
from fishery_abm.result import plot_together

EXPECTED: dict[str, Means] = {
    "herring": {"herring": (43.6166, 93.0609, 96.8617)},
    "cod": {"cod": (37.0176, 44.9554, 38.5770)},
    "cod-herring": {"herring": (3.3919, 0.5342, 19.4007), "cod": (11.6363, 3.0503, 7.4931)},
}
GENTLE_HERRING = {"species.herring.mortality_per_year": 0.5, "species.herring.capacity": 100}
OPTIONS: dict[str, Changes] = {
    "Logistic": {},
    "Ricker": {"species.herring.growth": "ricker"},
    "Beverton-Holt": {"species.herring.growth": "beverton-holt"},
    "Spawning ground 1 to 2": {"species.herring.spawning.ground": [1, 2]},
    "Laplace kernel": {"species.herring.kernel.kind": "laplace"},
    "Kernel mean of 1": {"species.herring.kernel.mean": 1},
}


def study() -> Outcome:
    runs = {name: run_case(f"integrodifference-{name}") for name in EXPECTED}
    checks = [
        check for name, result in runs.items() for check in check_means(TITLES[name], result, EXPECTED[name], 1e-4)
    ]
    long = run_case("integrodifference-cod-herring", {"years": 50})
    yearly = long.data["stock"].sel(species="herring").values[::12]
    peaks = ((yearly[1:-1] > yearly[:-2]) & (yearly[1:-1] > yearly[2:])).sum()
    overshoot = run_case("integrodifference-herring", GENTLE_HERRING, {"species.herring.birth_factor": 5})
    checks += [
        above("Peaks of herring in 50 years with cod", peaks, 2),
        below("Herring with the published a = 5: final stock", overshoot.summary["final_stock"], 1e-9),
    ]
    options = plot_together({name: run_case("integrodifference-herring", change) for name, change in OPTIONS.items()})
    return Outcome(
        "Seasonal cod and herring: monthly steps",
        "Georges Bank as a line, after Amato, Moore, Ragosta and Stowe (Worcester Polytechnic Institute, 2018). Adults "
        "migrate and the young drift; those that drift off the line are lost. The numbers are illustrative.",
        checks,
        [
            Plot("The year", "The shift and B(m) in each month.", runs["cod-herring"].plot.seasons()),
            *(plot for name, result in runs.items() for plot in show(TITLES[name], "The bundled scenario.", result)),
            *show("The pair over 50 years", "They cycle.", long),
            *show(
                "Cod with a = 2", "Slower births.", run_case("integrodifference-cod", {"species.cod.birth_factor": 2})
            ),
            *show(
                "Herring with mu = 0.5 and K = 100",
                "With a = 0.5; the published a = 5 overshoots to extinction.",
                run_case("integrodifference-herring", GENTLE_HERRING),
            ),
            Plot(
                "Options",
                "The bundled herring with one change each, on one scale. That spawning ground is too "
                "small to sustain them.",
                options.heat_map(),
            ),
        ],
        notes=[f"{TITLES[name]}: {note}" for name, result in runs.items() for note in result.notes],
    )
