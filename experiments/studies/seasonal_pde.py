from collections.abc import Iterator, Mapping

from experiments.studies.cases import run_case
from experiments.studies.outcome import Check, Outcome, above, below, near
from fishery_abm.reporting.page import Plot
from fishery_abm.result import Result, plot_together

Means = Mapping[str, tuple[float, float, float]]

EXPECTED: dict[str, Means] = {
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


def check_means(label: str, result: Result, expected: Means, within: float) -> Iterator[Check]:
    for species, means in expected.items():
        for year, mean in zip((1, 5, 15), means, strict=True):
            computed = result.data["stock"].sel(species=species, year=year) / 4
            yield near(f"{label}: mean {species} after year {year}", computed, mean, within)


def show(title: str, caption: str, result: Result) -> list[Plot]:
    return [
        Plot(title, caption, result.plot.heat_map()),
        Plot(
            f"{title}, in total", "The stock over the whole line, and the catch.", result.plot.series("stock", "catch")
        ),
    ]


def study() -> Outcome:
    runs = {name: run_case(f"seasonal-pde-{name}") for name in EXPECTED}
    checks = [
        check for name, result in runs.items() for check in check_means(TITLES[name], result, EXPECTED[name], 0.01)
    ]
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
            *(plot for name, result in runs.items() for plot in show(TITLES[name], "The bundled scenario.", result)),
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
