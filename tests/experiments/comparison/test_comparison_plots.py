"""What a comparison's figures draw, and along which axis."""

import numpy as np
import pytest

from experiments import compare
from fishery_abm.scenario.fleet_keys import STAND_INS
from tests.builders import GROUPER, fleet
from tests.experiments.plotted import assert_band, assert_line, assert_map, by_legend, figures_of, labels
from tests.experiments.under_way import today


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


def test_from_today_all_models_have_the_agents_start_and_are_drawn_in_tonnes(solves):
    comparison = compare(today(days=400, placeholders={"species.cod.price_per_kg": 4.0}), replicates=1)
    assert [each.engine for each in solves] == ["agents"]
    series, figures = comparison.series, figures_of(comparison)
    assert series.loc[series["day"] == 0, "biomass_tonnes"].tolist() == pytest.approx([series["stock"][0] / 500] * 4)
    agents, biomass = series[series["run"] == "agents-1"], figures["Through time"][0]
    assert labels(biomass) == ("Biomass", "year", "tonnes")
    assert_line(by_legend(biomass)["agents"], 2026 + agents["year"], agents["stock"] / 500)
    mesh, final_map = comparison.seascape.mesh, figures["Where they differ"][0]
    assert_map(final_map, mesh, comparison.runs.agents[0].final_fish[0] / 500 / mesh.cell_area_km2)
    assert final_map.child_axes[0].get_ylabel() == "tonnes per km²"
    page = comparison.report()
    assert "1 placeholder" in page.warning and any("solved with the agents" in note for note in page.notes)
    assert "EUR" in page.parts[-1].rows[0][-2]
