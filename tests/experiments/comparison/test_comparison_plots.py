"""What a comparison's figures draw, and along which axis."""

import numpy as np
import pytest

from experiments import compare
from fishery_abm.scenario.fleet_keys import STAND_INS
from tests.builders import GROUPER, fleet
from tests.experiments.plotted import assert_band, assert_line, assert_map, by_legend, figures_of, labels


@pytest.fixture(scope="module")
def comparison():
    two = fleet(days=12, species__snapper=GROUPER | {"capacity": 5000}, ports__harbour__initial_boats=4)
    return compare(two, replicates=2)


@pytest.fixture(scope="module")
def drawn(comparison):
    return figures_of(comparison)


def test_each_panel_has_its_quantity_and_each_line_its_model(comparison, drawn):
    panels = {labels(ax)[0]: ax for ax in drawn["Through time"]}
    assert len(panels) == 6
    for title, species, column, units in (
        ("Stock of grouper", "grouper", "stock", "fish"),
        ("Stock of snapper", "snapper", "stock", "fish"),
        ("Catch of grouper", "grouper", "catch", "fish a day"),
        ("Catch of snapper", "snapper", "catch", "fish a day"),
        ("Boats", "grouper", "boats", "boats"),
        ("Profit", "grouper", "profit", "$ a day"),
    ):
        rows = comparison.series[comparison.series["species"] == species]
        table = rows.pivot(index="day", columns="run", values=column)
        if column in ("catch", "profit"):
            table.loc[0] = np.nan
        ax, agents = panels[title], table[["agents-1", "agents-2"]]
        assert labels(ax)[1:] == ("days", units)
        assert_line(by_legend(ax)["agents"], table.index, agents.mean(axis=1))
        assert_band(ax.collections[0], table.index, agents.min(axis=1), agents.max(axis=1))
        for name, label in STAND_INS.items():
            assert_line(by_legend(ax)[label], table.index, table[name])


def test_maps_show_the_agents_and_the_equations_less_them(comparison, drawn):
    maps, mesh = comparison.maps, comparison.seascape.mesh
    panels = {labels(ax)[0]: ax for ax in (*drawn["Where they differ"], *drawn["Where the boats fished"])}
    agents, wanted = maps.sel(run=["agents-1", "agents-2"])[["fish", "effort"]].mean("run"), {}
    for species in ("grouper", "snapper"):
        wanted[f"Agents at the end ({species})"] = agents["fish"].sel(species=species)
        for name, label in STAND_INS.items():
            reference = maps["fish"].sel(run="agents-1") if name == "replayed" else agents["fish"]
            gap = maps["fish"].sel(run=name) - reference
            wanted[f"The {label} less the agents ({species})"] = gap.sel(species=species)
    wanted["Agents"] = agents["effort"]
    wanted |= {f"The {STAND_INS[name]}": maps["effort"].sel(run=name) for name in ("effort-field", "well-mixed")}
    assert panels.keys() == wanted.keys()
    for title, values in wanted.items():
        assert_map(panels[title], mesh, values.to_numpy())
