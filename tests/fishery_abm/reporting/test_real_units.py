"""What a run in real units says and draws."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest

from experiments import InputError, load_result, run
from fishery_abm.reporting.plots.chart import read_layer
from tests.builders import fleet, on_bathymetry, reserve, write_bathymetry

COD = {"growth_per_year": 0.6, "lifespan_years": 5, "diffusion_km2_per_year": 50, "weight_kg": 3.0, "price_per_kg": 4.0}
TODAY = {
    "years": 3,
    "first_year": 2026,
    "currency": "<kr>",
    "entry_and_exit": "yearly",
    "species": {"cod": COD | {"today": {"landings_tonnes": 90, "share_of_unfished": 0.4}}},
    "boats__skiff": {"speed_kmh": 15, "today": {"days_at_sea": 180, "cost_share": 0.8, "travel_share": 0.1}},
    "ports__harbour__initial_boats": 6,
    "rules__park": reserve([0, 1], [0, 2], start_year=2027),
    "rules__limit": {"kind": "total-catch", "tonnes_per_year": 45, "start_year": 2028},
    "rules__tax": {"kind": "landing-tax", "share_of_price": 0.1, "start_year": 2028},
    "output": {"compare_without_reserves": True, "track_origin": True},
    "placeholders": {"species.cod.today.share_of_unfished": 0.4, "species.cod.price_per_kg": 2.0},
}


@pytest.fixture(scope="module")
def result():
    return run(fleet(**TODAY))


def test_the_saved_report_speaks_of_tonnes_the_currency_and_calendar_years(result, tmp_path):
    folder = result.save(tmp_path / "out")
    page = (folder / "report.html").read_text(encoding="utf-8").partition("<details>")[0]
    figures = "".join(base64.b64decode(svg).decode() for svg in re.findall(r'base64,([^"]+)"', page))
    labels = set(re.findall(r">([^<>]+)</text>", figures))
    text = re.sub(r'base64,[^"]+', "", page)
    assert not re.search(r"\$|<kr>|per cell|fish a day|[Yy]ear \d\b|day \d", "\n".join([text, *labels]))
    assert {"tonnes per km²", "boat-days per km²", "&lt;kr&gt; per km²", "&lt;kr&gt; a day", "5 km", "2028"} <= labels
    assert "allowed 45 tonnes over 1 year" in text
    assert "Landings are " in text  # against the run without reserves
    assert text.index("rest on 1 placeholder.") < text.index('class="tiles"')
    assert text.count("rest on 1 placeholder.") == 1
    assert "rest on 1 placeholder." in next(result.narrate())
    assert pd.read_csv(folder / "by_year.csv")["calendar_year"].tolist() == [2026, 2027, 2028]
    assert pd.read_csv(folder / "series.csv")["calendar_year"][[0, 365, 366]].tolist() == [2026, 2026, 2027]
    opened = load_result(folder)
    assert opened.summary == json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert not [name for name, each in opened.data.items() if "$" in each.attrs.get("units", "")]


def test_what_was_stated_stands_beside_what_the_run_gave(result):
    basis, years = result.summary["basis"], result.by_year
    for key, each in basis["today"].items():
        assert each["first_year"] == (None if "travel" in key else pytest.approx(each["stated"], rel=0.05)), key
    landings = basis["today"]["species.cod.today.landings_tonnes"]
    assert [landings["first_year"], landings["last_year"]] == pytest.approx(years["landings_tonnes"][[0, 2]].tolist())
    assert landings["last_year"] == pytest.approx(45)
    assert years["share_of_unfished"][0] == pytest.approx(0.4, abs=0.001)
    capacity = basis["solved"]["species.cod.capacity_kg_per_km2"]
    assert f"capacity_kg_per_km2 = {capacity}" in result.data.attrs["scenario"]
    assert basis["placeholders"] == {"species.cod.today.share_of_unfished": 0.4}


def test_a_map_is_a_density_and_takes_calendar_years(result):
    cell_km2, years = np.sqrt(3) / 2 * 4**2, result.by_year
    biomass, catch = read_layer(result.data, "fish", 2027, None), read_layer(result.data, "catch", (2027, 2028), None)
    assert (biomass.title, catch.title) == ("Biomass at the end of 2026", "Catch, 2027")
    assert biomass.values.sum() * cell_km2 == pytest.approx(years["biomass_tonnes"][1])
    assert catch.values.sum() * cell_km2 == pytest.approx(years["catch_tonnes"][1])
    with pytest.raises(InputError, match="from 2026 to 2029"):
        result.plot.map("fish", 2020)


def test_a_run_of_a_season_gives_totals_and_no_rate_a_year(tmp_path):
    short = run(fleet(currency="$US$", days=3))
    assert [tile.label for tile in short.report().tiles][1:4] == ["Total landings", "Total revenue", "Total profit"]
    assert (short.save(tmp_path / "out", report=False, animate=True) / "animation.gif").stat().st_size
    with pytest.raises(InputError, match="only a fleet in real units"):
        _ = run(fleet(days=3)).by_year


def test_the_hexes_for_a_gis_have_densities(tmp_path):
    depths = write_bathymetry(
        tmp_path / "depths.csv", np.linspace(0, 0.4, 9), np.linspace(50, 50.3, 7), lambda x, _: -50 - x
    )
    harvest = {"kind": "harvest-rate", "rate_per_year": 0.3}
    result = run(on_bathymetry(depths, first_year=2026, currency="EUR", days=730, rules__trawl=harvest))
    features = json.loads(result.to_gis(tmp_path / "hexes.geojson", year=2027).read_text())["features"]
    cells, years = pd.DataFrame([each["properties"] for each in features]), result.by_year
    assert cells["biomass_t_per_km2_grouper"] @ cells["area_km2"] == pytest.approx(years["biomass_tonnes"][1])
    assert cells["catch_t_per_km2_grouper"] @ cells["area_km2"] == pytest.approx(years["catch_tonnes"][0])
    assert cells.loc[0, ["year", "calendar_year", "currency"]].tolist() == [1, 2027, "EUR"]
