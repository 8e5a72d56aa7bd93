"""The figures that a fit takes straight from the data. The fishery lands 120 t a year."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from experiments import read_effort
from experiments.effort_fit import keys
from experiments.effort_fit.costs import Costs
from experiments.effort_fit.estimating import estimate
from experiments.effort_fit.findings import Findings
from experiments.effort_fit.folds import period_of
from experiments.effort_fit.landings import set_landings
from experiments.effort_fit.law import Decay, Distance
from experiments.effort_fit.waters import Waters, hexes_of
from fishery_abm.core.errors import dotted
from fishery_abm.io.effort.placing import on_map
from fishery_abm.today.trials import before_the_run
from tests.experiments.effort_fit.strait import PORTS, made_up_effort, strait

CELLS = pd.DataFrame({"lon": [-123.625, -123.575, -123.625, -123.575], "lat": [49.225, 49.225, 49.275, 49.275]})
CELLS["fishing_hours"] = 10.0
SUMMER = (6, 7, 8)
NANAIMO, OTHER = PORTS


@cache
def mesh():
    return hexes_of(strait())[0]


def by_year(*years, tonnes=120):
    return pd.concat([CELLS.assign(year=year, landings_t=tonnes / 4) for year in years], ignore_index=True)


def by_month(years, months, tonnes):
    return pd.concat([by_year(*years, tonnes=tonnes).assign(month=month) for month in months])


def by_date(dates, tonnes):
    return CELLS.merge(pd.DataFrame({"date": dates}), how="cross").assign(landings_t=tonnes / 4 / len(dates))


def with_species(*names):
    return strait().with_values(
        {"species": dict.fromkeys(names, strait().model_dump(exclude_none=True)["species"]["fish"])}
    )


def noted(found, *parts):
    return any(all(part in note for part in parts) for note in found.notes)


def tonnes(found):
    return [each.today.landings_tonnes for each in found.scenario.species.values()]


@pytest.fixture
def landed(tmp_path):
    def landed(rows, catch=None, scenario=None, **options):
        rows.to_csv(tmp_path / "effort.csv", index=False)
        if catch is not None:
            catch.to_csv(options.setdefault("catch", tmp_path / "catch.csv"), index=False)
        effort = on_map(read_effort(tmp_path / "effort.csv", **options), mesh())
        found = Findings(scenario or strait(), "boat", notes=list(effort.notes))
        period = period_of(effort, Waters.of(before_the_run(found.stated), mesh()))
        set_landings(found, effort, np.nan_to_num(effort.amount, nan=10), period)
        return found

    return landed


@pytest.mark.parametrize(
    "rows",
    [
        by_year(2019, 2020),
        by_month((2017, 2018, 2019), SUMMER, 40),
        by_month((2015, 2019), SUMMER, 40),
        pd.concat([by_month([2018], [12], 60), by_month([2019], [1, 12], 60), by_month([2020], [1], 60)]),
        pd.concat([by_month((2018, 2019), range(1, 7), 2), by_month([2018], range(7, 13), 18)]),
        by_date(pd.date_range("2020-01-03", "2020-12-28"), 120),
        by_date(pd.date_range("2019-06-10", "2019-08-20").union(pd.date_range("2020-06-10", "2020-08-20")), 240),
        by_date(pd.date_range("2019-01-01", periods=12, freq="MS"), 120),
        by_date(["2019-01-01"], 120),
    ],
    ids=["years", "summers", "far summers", "winters", "18 months", "days", "leap", "first of month", "new year"],
)
def test_the_catch_is_divided_by_the_years_fished(landed, rows):
    found = landed(rows)
    assert tonnes(found) == [120]
    assert not noted(found, "scaled up")


def test_effort_is_divided_by_the_same_years(tmp_path):
    by_month((2015, 2018, 2019), SUMMER, 40).to_csv(tmp_path / "effort.csv", index=False)
    period = period_of(read_effort(tmp_path / "effort.csv"))
    assert (period.fished_years, period.years, period.last_year) == pytest.approx((3, 4.25, 2019), abs=0.01)


def test_gaps_and_stray_dates_are_noted_and_not_counted(landed):
    found = landed(by_year(2015, 2019))
    assert tonnes(found) == [120] and noted(found, "no effort in 2016 to 2018")
    found = landed(by_year(2019, 2020, 2021), where={"year": "!2020"})
    assert tonnes(found) == [120] and noted(found, "no effort in 2020,")
    for year in (2009, 2018, 2029):
        rows = by_month([2019], range(1, 13), 10).reset_index(drop=True)
        rows.loc[20, "year"] = year
        found = landed(rows)
        assert tonnes(found) == [120] and noted(found, f"next to no effort: {year}", "line 22")


def test_a_part_of_a_year_is_scaled_up_only_to_the_open_season(landed):
    rows = by_month([2019], SUMMER, 40)
    found = landed(rows)
    assert tonnes(found) == pytest.approx([120 * 365 / 92], abs=0.01)
    assert noted(found, "2019-06 to 2019-08", "120 t", "476 t")
    winter = {"kind": "reserve", "season": [0.667, 0.414]}
    assert tonnes(landed(rows, scenario=strait().with_values({"rules.winter": winter}))) == tonnes(found)
    seasonal = strait().with_values({"rules.winter": winter | {"existing": True}})
    assert tonnes(landed(rows, scenario=seasonal)) == [120]
    assert tonnes(landed(by_month([2019], [6], 40), scenario=seasonal)) == pytest.approx([40 * 92 / 30], abs=0.01)


def test_a_file_of_catches_has_its_own_unit_of_time(landed):
    season = pd.concat([by_month([2018], range(7, 13), 10), by_month([2019], range(1, 7), 10)])
    totals, spring = season[["year", "month", "landings_t"]], by_month([2019], range(1, 7), 1)
    for rows, catch in [
        (season, totals),
        (by_year(2019), totals),
        (spring, by_year(2019).drop(columns="fishing_hours")),
        (pd.concat([spring, spring.assign(year=2018)]), by_year(2019).drop(columns="fishing_hours")),
        (CELLS, by_year(2018, 2019).drop(columns="fishing_hours")),
        (by_year(2019), pd.DataFrame({"year": [2018, 2019], "landings_t": [900, 120]})),
    ]:
        assert tonnes(landed(rows, catch)) == [120]
    found = landed(by_year(2019), by_month([2019], range(1, 7), 10).drop(columns="fishing_hours"))
    assert tonnes(found) == pytest.approx([60 * 365 / 181], abs=0.01) and noted(found, "scaled up")


def test_a_catch_of_other_years_replaces_only_a_placeholder(landed):
    catch = pd.DataFrame({"year": [1990, 1991], "landings_t": [900, 1100]})
    found = landed(by_year(2019), catch)
    assert tonnes(found) == [200] and noted(found, "1990 and 1991", "2019", "stay")
    found = landed(
        by_year(2019), catch, strait().with_values({"placeholders": {"species.fish.today.landings_tonnes": 200}})
    )
    assert tonnes(found) == [1100] and noted(found, "That of 1991 is used") and not noted(found, "replace")
    assert noted(landed(by_year(1991, 1992), catch), "no catch for 1992")


def test_only_effort_with_no_catch_of_any_species_scales_the_catch_up(landed):
    cod = by_year(2019).assign(species="cod", landings_t=[5, np.nan, 5, np.nan])
    found = landed(pd.concat([cod, by_year(2019, tonnes=100).assign(species="hake")]))
    assert tonnes(found) == [110] and noted(found, "counts as none: 2 rows") and not noted(found, "usual rate")
    for hours in (10, np.nan):
        found = landed(by_year(2019).assign(landings_t=[30, 30, 30, np.nan], fishing_hours=[10, 10, 10, hours]))
        assert tonnes(found) == [120] and noted(found, "25.0% of the effort", "90 t", "120 t")


def test_species_are_matched_by_name(landed):
    wide, both = CELLS.assign(year=2019, cod_t=2.5, Hake_landings_kg=27_500), with_species("cod", "hake")
    long = pd.concat([by_year(2019, tonnes=110).assign(species="HAKE"), by_year(2019, tonnes=10).assign(species="Cod")])
    for rows, catch in [(wide, None), (long, None), (by_year(2019), long[["year", "species", "landings_t"]])]:
        assert tonnes(landed(rows, catch, both)) == [10, 110]
    found = landed(by_year(2019), scenario=both)
    assert tonnes(found) == [60, 60] and noted(found, "split of 120 t", "the scenario's")
    found = landed(long, scenario=both, where={"species": "cod"})
    assert tonnes(found) == [10, 200] and noted(found, 'no catch of "hake"')
    found = landed(wide, scenario=with_species("cod"))
    assert tonnes(found) == [10] and noted(found, "Left out of the landings", "110 t")
    assert tonnes(landed(wide, scenario=with_species("cod", "other"))) == [10, 110]
    assert tonnes(landed(wide)) == [120]


def test_a_total_is_shared_with_the_effort_off_the_map(landed):
    rows = pd.concat([by_year(2019), by_year(2019).assign(lon=CELLS["lon"] - 3)])
    found = landed(rows, pd.DataFrame({"year": [2019], "landings_t": [240]}))
    assert tonnes(found) == [120] and noted(found, "50.0%", "120 t of its 240 t")
    assert tonnes(landed(rows)) == [120]


def test_stated_figures_that_differ_from_the_data_are_noted(landed):
    assert noted(landed(by_year(2019)), "120 t for 200 t", "catch=none")
    assert not noted(landed(by_year(2019, tonnes=195)), "replace")
    for in_data, is_noted in ((60, True), (148, False)):
        found = Findings(strait(), "boat")
        keys.set_days(found, np.ones(3), None, in_data)
        assert (found.boat.today.days_at_sea, noted(found, f"{in_data} days", "150")) == (150, is_noted)


@pytest.mark.parametrize(("share", "is_noted"), [(0.12, False), (0.22, True)])
def test_dear_travel_is_noted(share, is_noted):
    found = Findings(strait(), "boat")
    costs = Costs(found.boat, 1e5, 150, 0.2)
    keys.set_distance(found, Distance(Decay(costs.steaming(share), 0.2, False), "cost"), costs, False, True)
    assert noted(found, f"{share:.1%}", "10.0%", "overstated") == is_noted


def test_ports_that_lose_their_boats_are_named():
    found = Findings(strait(), "boat")
    keys.set_fleets(found, tuple(PORTS), np.array([6, 0]))
    assert noted(found, OTHER, "none there") and noted(found, f'6 for 3 in "{NANAIMO}"')
    assert not found.scenario.placeholder_keys


@pytest.mark.parametrize("has_boats", [False, True])
def test_a_fleet_stays_a_placeholder_unless_the_data_count_it(tmp_path, has_boats):
    rows = made_up_effort(2019).query("boat < 'f'")
    rows.drop(columns=[] if has_boats else "boat").to_csv(tmp_path / "effort.csv", index=False)
    marks = {dotted(("ports", name, "initial_boats")): 3 for name in PORTS}
    description = "A real sea. Placeholder habitat, from distance to shore. Shoreline: GSHHG."
    draft = strait().with_values({"placeholders": marks, "description": description})
    fitted = estimate(draft, read_effort(tmp_path / "effort.csv"), keep_cells=True).scenario
    assert [port.initial_boats for port in fitted.ports.values()] == ([3, 2] if has_boats else [4, 2])
    assert fitted.placeholder_keys == ([] if has_boats else list(marks))
    assert fitted.description == "A real sea. Shoreline: GSHHG. Habitat and boats fitted to effort."
