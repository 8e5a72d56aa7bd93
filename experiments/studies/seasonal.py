"""The migrating cod and herring of Amato, Moore, Ragosta and Stowe (2018), as a PDE and in monthly steps."""

from collections.abc import Iterator, Mapping

from experiments.studies.outcome import Changes, Check, Outcome, above, below, near, run_case
from fishery_abm.reporting.page import Plot
from fishery_abm.result import Result, plot_together

Means = Mapping[str, tuple[float, float, float]]

PDE_MEANS: dict[str, Means] = {
    "herring": {"herring": (66.795, 82.846, 82.847)},
    "cod": {"cod": (16.912, 19.684, 19.752)},
    "cod-herring": {"herring": (13.280, 8.532, 8.207), "cod": (40.442, 25.100, 25.159)},
}
TITLES = {"herring": "Herring alone", "cod": "Cod alone", "cod-herring": "Cod and herring"}
HARD_FISHED_COD = {
    "species.cod.mortality_per_year": 1.5,
    "species.cod.capacity": 50,
    "species.cod.diffusion_per_year": 0.005,
}


def check_means(runs: Mapping[str, Result], expected: Mapping[str, Means], within: float) -> Iterator[Check]:
    for name, result in runs.items():
        for species, means in expected[name].items():
            for year, mean in zip((1, 5, 15), means, strict=True):
                computed = result.data["stock"].sel(species=species, year=year) / 4
                yield near(f"{TITLES[name]}: mean {species} after year {year}", computed, mean, within)


def show(title: str, caption: str, result: Result) -> Iterator[Plot]:
    yield Plot(title, caption, result.plot.heat_map())
    totals = result.plot.series("stock", "catch")
    yield Plot(f"{title}, in total", "The stock over the whole line, and the catch.", totals)


def show_bundled(runs: Mapping[str, Result]) -> Iterator[Plot]:
    for name, result in runs.items():
        yield from show(TITLES[name], "The bundled scenario.", result)


def seasonal_pde() -> Outcome:
    runs = {name: run_case(f"seasonal-pde-{name}") for name in PDE_MEANS}
    checks = list(check_means(runs, PDE_MEANS, 0.01))
    both = runs["cod-herring"]
    published = run_case("seasonal-pde-cod-herring", {"solver.scheme": "reference"})
    error = abs(published.data["stock"] / both.data["stock"] - 1).sel(year=[1, 5, 15]).max()
    checks += [
        above("Reference scheme on two species: largest error", error, 0.1),
        below("Reference scheme on two species: the same error", error, 0.2),
    ]
    adrift = {"domain.ends": "closed", "species.herring.growth_per_year": 0, "species.herring.mortality_per_year": 0}
    stock = run_case("seasonal-pde-herring", adrift).data["stock"]
    checks.append(below("Closed ends, transport alone: change in mass", abs(stock / stock[0] - 1).max(), 1e-12))
    lone_cod = run_case("seasonal-pde-cod", HARD_FISHED_COD, {"species.cod.speed_per_year": 2})
    schemes = plot_together({"default scheme": both, "reference scheme": published})
    return Outcome(
        "Seasonal cod and herring: the PDE",
        "Georges Bank as a line, after Amato, Moore, Ragosta and Stowe (Worcester Polytechnic Institute, 2018). Both "
        "species migrate and spawn each year, and cod eat herring. The numbers are illustrative.",
        checks,
        [
            Plot("The year", "v(t) and b(t).", both.plot.seasons()),
            *show_bundled(runs),
            Plot(
                "The first year", "The shoals move, spread and are eaten.", both.plot.snapshots([0, 0.25, 0.5, 0.75, 1])
            ),
            *show(
                "Hard-fished cod alone", "mu = 1.5, K = 50, D = 0.005. Without herring to eat, they die out.", lone_cod
            ),
            *show(
                "Hard-fished cod and herring",
                "Cod now depend on herring.",
                run_case("seasonal-pde-cod-herring", HARD_FISHED_COD),
            ),
            *show(
                "With spiny dogfish",
                "A third species that eats both, with invented numbers.",
                run_case("seasonal-pde-three-species"),
            ),
            Plot("The two schemes", "The published first-order scheme is about 15% off.", schemes.overlay("stock")),
        ],
    )


MONTHLY_MEANS: dict[str, Means] = {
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


def integrodifference() -> Outcome:
    runs = {name: run_case(f"integrodifference-{name}") for name in MONTHLY_MEANS}
    checks = list(check_means(runs, MONTHLY_MEANS, 1e-4))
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
            *show_bundled(runs),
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
