"""A user's rules as the text of a file, and a fixture to write and run one."""

import runpy
import sys

import pytest

from fishery_abm.core import registry
from tests.builders import fixed_fleet, fleet

BOUNTY = '''from fishery_abm import BoatRule, NonNegative

SCALE = 1

class Bounty(BoatRule, kind="bounty"):
    paid_per_kg: NonNegative
    """What is paid for each kg landed."""

    def apply(self, tables, where):
        tables.tax_per_fish -= where.fish * tables.weight_kg * self.paid_per_kg * SCALE
'''
DOUBLED = BOUNTY.replace("SCALE = 1", "SCALE = 2")
RISING = """
class Rising(Bounty, kind="rising-bounty"):
    every_days: int = 10

    def update(self, observation, rng):
        return {"paid_per_kg": self.paid_per_kg + rng.random()}
"""
FORGETFUL = """
CALLS = []

class Counting(Bounty, kind="counting"):
    def update(self, observation, rng):
        CALLS.append(observation.year)
        return {"paid_per_kg": float(len(CALLS))}
"""
OTHER_PARTS = """
from fishery_abm import behaviour, growth, indicator

@behaviour("anywhere", compiled=False)
def anywhere(boat):
    return boat.rng.choice(boat.open_cells)

@growth("theta-two")
def theta_two(crowding):
    return 1 - crowding**2

@indicator("cells_fished", needs=("effort",))
def cells_fished(run):
    return int((run.effort > 0).sum())
"""


def rule(kind="bounty", paid=2.0):
    return {"kind": kind, "paid_per_kg": paid}


def bay(**rules):
    return fleet(days=30, rules=rules, **fixed_fleet(4))


def forget():
    for each in registry.REGISTRIES.values():
        each.own.clear()


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """Writes a file and, unless told not to, runs it."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    modules = set(sys.modules)

    def write(text, name="mine.py", *, runs=True):
        (file := tmp_path / name).write_text(text)
        return runpy.run_path(str(file)) if runs else file

    yield write
    for name in set(sys.modules) - modules:
        if str(tmp_path) in str(vars(sys.modules[name]).get("__file__")):
            del sys.modules[name]
