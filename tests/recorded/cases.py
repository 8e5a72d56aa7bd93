"""The runs that are recorded. To record a new or a corrected one: python -m tests.recorded.cases NAME..."""

import json
import sys
from pathlib import Path

import numpy as np

from experiments import InputError, check, list_scenarios, load_scenario, run
from tests.builders import EVENTFUL, GROUPER, LIMITS, fleet, reserve

FOLDER = Path(__file__).parent
POINTS = 12
STAND_INS = ("effort-field", "well-mixed", "replayed")

SNAPPER = GROUPER | {"capacity": 900, "weight_kg": 1.0, "price_per_kg": 7.0, "discard_survival": 0.3}
MIXED = EVENTFUL | {
    "days": 1200,
    "output__compare_without_reserves": False,
    "species__snapper": SNAPPER | {"competition": {"grouper": 0.2}},
}
UNZONED = MIXED | {"rules__park": {"kind": "harvest-rate", "rate_per_year": 0.1}}
GEAR = {
    "boats__skiff__catchability": {"snapper": 0.4},
    "boats__launch__may_stay_in_port": True,
    "boats__launch__cost_in_port": 20,
    "rules__tax": {"kind": "landing-tax", "tax_per_kg": 0.5, "species": "snapper"},
    "rules__levy": {"kind": "landing-tax", "share_of_price": 0.1, "start_year": 1},
    "rules__bag": {"kind": "bag-limit", "kg_per_day": 25, "species": "grouper"},
    "rules__fuel": {"kind": "fuel-price", "factor": 1.4, "start_year": 0.6},
    "rules__total": {"kind": "total-catch", "fish_per_year": 400, "species": "snapper", "when_spent": "discard"},
}
AGES = {"oldest_years": 6, "growth_k_per_year": 0.4, "maturity_years": 2, "larval_km": 6}
SMALL_FLEETS = {
    "eventful": EVENTFUL,
    "two-species": MIXED,
    "limits": MIXED | LIMITS,
    "limits-unzoned": UNZONED | LIMITS,
    "gear": MIXED | GEAR,
    "control": MIXED | {"rules__hcr": {"kind": "total-catch", "control": {"harvest_share": 0.15}}},
    "waiting": MIXED | {
        "boats__skiff__waits_out_closures": True, "rules__shut": {"kind": "reserve", "season": [0.1, 0.8]}
    },
    "partial": MIXED | {
        "rules__nursery": reserve([0, 2], [1, 2], species="snapper"), "boats__skiff__discards": ["snapper"]
    },
    "ages": MIXED | {
        "species__snapper": SNAPPER | {"growth_per_year": 0, "lifespan_years": 3, "ages": AGES},
        "boats__skiff__half_selected_kg": 0.2,
        "rules__size": {"kind": "size-limit", "min_weight_kg": 0.3, "species": "snapper"},
    },
    **{
        name + suffix: MIXED | rules | {"boats__skiff__behaviour": name}
        for name in ("imitate", "perfect-knowledge", "random")
        for suffix, rules in (("", {}), ("-limits", LIMITS))
    },
}  # fmt: skip


def scenario_of(name):
    """From a name such as reef.agents, or for a model with one engine, eez."""
    base, _, engine = name.partition(".")
    scenario = fleet(**SMALL_FLEETS[base]) if base in SMALL_FLEETS else load_scenario(base)
    if name == "mixed-fishery.well-mixed":  # chaotic: in 137 days, a change of 1e-15 in a key grows past 1e-9
        scenario = scenario.with_values({"days": 30})
    if base == "salish-sea-today":  # solving it takes some forty years of fishing already
        scenario = scenario.with_values({"years": 3})
    return scenario.with_values({"engine": "continuum", "continuum.fleet": engine}) if engine in STAND_INS else scenario


def candidates():
    for base in [*list_scenarios(), *SMALL_FLEETS]:
        is_fleet = scenario_of(base).model == "fleet"
        yield from (f"{base}.{engine}" for engine in ("agents", *STAND_INS)) if is_fleet else [base]


def can_run(name):
    try:
        check(scenario_of(name))
    except InputError:
        return False
    return True


def sampled(data):
    """Each variable's means over POINTS stretches of its values, with weights that notice a change of order."""
    samples = {}
    for name, variable in data.data_vars.items():
        if variable.dtype.kind in "fiub" and variable.size and {"year", "time", "boat"} & set(variable.dims):
            values = np.nan_to_num(variable.to_numpy().astype(float).ravel(), posinf=0, neginf=0)
            stretches = np.array_split(values * (1.5 + np.sin(np.arange(len(values)))), min(POINTS, len(values)))
            samples[name] = [float(f"{each.mean():.12g}") for each in stretches]
    return samples


def record(name, data):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(values)}" for key, values in sampled(data).items())
    (FOLDER / "series" / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    for case in sys.argv[1:]:
        record(case, run(scenario_of(case)).data)
