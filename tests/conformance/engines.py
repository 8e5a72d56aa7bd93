"""A small scenario for each engine, in which every built-in part has something to act on."""

from tests.builders import GROUPER, SKIFF, changed, fleet

STAND_INS = ("effort-field", "well-mixed", "replayed")
FLEETS = ("agents", *STAND_INS)
FIELDS = {
    "ode": ("logistic", {}),
    "reaction-diffusion": ("eez", {"domain__points": 31}),
    "seasonal-pde": ("seasonal-pde-cod", {}),
    "integrodifference": ("integrodifference-cod", {}),
}
ENGINES = (*FLEETS, *FIELDS)


def scenario_on(engine):
    """Its first species is the one to change."""
    if engine in FIELDS:
        name, values = FIELDS[engine]
        return changed(name, years=2, **values)
    values = {"days": 120, "species__grouper": GROUPER | {"capacity": 1500, "initial_population": 15_000}}
    values |= {"ports__harbour__initial_boats": 4}
    values |= {"boats__skiff": SKIFF | {"efficiency": 0.02, "daily_cost": 40}, "ports__harbour__entry_days": 10}
    return fleet(**values | ({} if engine == "agents" else {"engine": "continuum", "continuum__fleet": engine}))


def first_species(scenario):
    return f"species.{next(iter(scenario.species))}"
