"""The app in a real browser. Every test also fails on a page error, a server error or a request to elsewhere."""

import http.client
import re
import socket
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import psutil
import pytest
from matplotlib import colormaps
from PIL import Image
from playwright.sync_api import expect

from experiments import load_result, load_scenario, run
from tests.browser import Tab, serving
from tests.builders import fixed_fleet, fleet
from tests.experiments.app.test_real_units import LANDINGS, described
from tests.fishery_abm.fleet.test_following import FAR_GROUND
from tests.fishery_abm.fleet.test_logbook import on_trips

pytestmark = pytest.mark.long

A_MONTH, A_YEAR = 4, 6  # notches of the speed control

# Each sea cell has its own habitat, and so its own colour, by which a test can find it on the screen.
HABITAT = [
    [0.95, 0.90, 0.85, 0.80, 0.75, 0.70, 0.65],
    [1.00, np.nan, 0.60, 0.56, 0.52, 0.48, 0.44],
    [0.98, np.nan, np.nan, 0.40, 0.36, 0.32, np.nan],
    [np.nan, np.nan, 0.28, 0.24, 0.20, 0.16, 0.12],
]
CENTRE_OF_COLOUR = """([red, green, blue]) => {
  const canvas = document.querySelector(".fv-pane canvas"), box = canvas.getBoundingClientRect();
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0, x = 0, y = 0;
  for (let at = 0; at < data.length; at += 4) {
    if (data[at] !== red || data[at + 1] !== green || data[at + 2] !== blue) continue;
    count++, (x += (at / 4) % canvas.width), (y += Math.floor(at / 4 / canvas.width));
  }
  const scale = box.width / canvas.width / count;
  return count > 200 && [box.left + x * scale, box.top + y * scale];
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    file = tmp_path_factory.mktemp("app") / "lopsided.toml"
    file.write_text(fleet(HABITAT, days=120, output__fields_every_days=30, **fixed_fleet(12)).to_toml())
    with serving(file) as running:
        yield running


@pytest.fixture
def open_tab(chromium, server):
    context, tabs = chromium.new_context(viewport={"width": 1366, "height": 768}), []
    logged = server.errors()

    def new_tab():
        tabs.append(Tab(context, server.url))
        return tabs[-1]

    yield new_tab
    context.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
    assert server.errors() == logged


@pytest.fixture
def tab(open_tab):
    return open_tab()


def colour_of(row, col):
    return list(map(int, colormaps["BuGn"](int(HABITAT[row][col] * 255 + 0.5), bytes=True)))


def find_cells(tab, *places):
    tab.click("Habitat")
    return [tab.page.wait_for_function(CENTRE_OF_COLOUR, arg=colour_of(*place)).json_value() for place in places]


def step_to(tab, day):
    """A frame is cut short if it is slow, as when a kernel first loads."""
    while (before := tab.day) < day:
        tab.set_speed(max(notch for notch, days in enumerate((1, 2, 7, 14, 30)) if days <= day - before))
        tab.click("Step")
        tab.wait_for_day(f"> {before}")


def long_reef(tab):
    tab.choose("reef")
    expect(tab.page.locator(".fv-clock")).to_contain_text("5,475")
    tab.enter("years", "900")
    expect(tab.page.locator(".fv-clock")).to_contain_text("328,500")


def test_play_advances_the_day_and_stops_at_the_end(tab):
    assert tab.day == 0
    tab.click("Step")
    tab.wait_for_day("== 1")
    tab.click("Play")
    tab.wait_for_day("== 120")
    expect(tab.page.locator(".fv-play")).to_be_disabled()
    stock = run(fleet(HABITAT, days=120, **fixed_fleet(12))).summary["final_stock"]
    expect(tab.page.locator("[data-chart=stock]")).to_contain_text(f"{stock:,.0f} now")


def test_the_map_has_north_at_the_top_and_odd_rows_to_the_east(tab):
    first, east, south = np.array(find_cells(tab, (0, 2), (0, 3), (1, 2)))
    width = east[0] - first[0]
    assert width > 50
    np.testing.assert_allclose([east - first, south - first], [[width, 0], [width / 2, width * 0.866]], atol=2)


@pytest.mark.parametrize("zoomed", [False, True])
def test_a_painted_reserve_lands_on_its_hexes_and_fishing_there_stops(tab, tmp_path, fishery, zoomed):
    stroke = [(0, 2), (0, 4), (1, 4), (2, 4)]
    if zoomed:
        [before] = find_cells(tab, stroke[0])
        tab.page.mouse.move(*find_cells(tab, (1, 3))[0])
        tab.page.mouse.wheel(0, -150)
        has_moved = f"(colour) => ({CENTRE_OF_COLOUR})(colour)[0] < {before[0] - 20}"
        tab.page.wait_for_function(has_moved, arg=colour_of(*stroke[0]))
        tab.drag((600, 400), (630, 440))
    points = find_cells(tab, *stroke)
    step_to(tab, 60)
    tab.click("Paint reserve")
    tab.drag(*points)
    expect(tab.page.locator(".changes")).to_contain_text("After day 60: closed 5 cells")
    saved = tab.download("scenario", tmp_path)
    [rule] = tomllib.loads(saved.read_text())["rules"].values()
    painted = [[0, 2], [0, 3], [0, 4], [1, 4], [2, 4]]
    assert rule["zone"]["cells"] == painted

    assert fishery("run", saved, "--no-report", "--out", "out")[0] == 0
    data = load_result("out").data
    inside = [[row, col] in painted for row, col in zip(data["row"].values, data["col"].values, strict=True)]
    effort = data["effort"].values[:, inside].sum(axis=1)
    assert effort[1:3].min() > 0
    assert effort[3:].sum() == 0

    # The live run agrees: all of a cell's recent effort is from before the stroke.
    step_to(tab, 120)
    tab.click("Look")
    tab.page.mouse.move(*points[0])
    busy = data["effort"].values[2, (data["row"] == 0) & (data["col"] == 2)].item()
    expect(tab.page.locator(".fv-tip")).to_contain_text("Cell [0, 2], in a reserve")
    expect(tab.page.locator(".fv-tip")).to_contain_text(f"Effort: {busy:g} boat-days in 90 days")


def test_the_downloaded_scenario_gives_the_same_series_on_the_command_line(tab, tmp_path, fishery):
    home, near, middle, far = find_cells(tab, (0, 0), (0, 2), (1, 4), (3, 5))
    changes = tab.page.locator(".changes")
    tab.click("Paint reserve")
    tab.drag(near, middle)
    step_to(tab, 30)
    tab.click("Erase")
    tab.drag(near)
    tab.enter("species.grouper.price_per_kg", "7.5")
    expect(changes).to_contain_text("Price to 7.5")
    step_to(tab, 60)
    tab.click("Ports")
    tab.drag(far)
    expect(changes).to_contain_text("added a port")
    tab.drag(home, near)
    expect(changes).to_contain_text("After day 60: moved harbour")
    tab.click("Play")
    tab.wait_for_day("== 120")
    expect(tab.page.get_by_role("img", name="Map of the sea with no change")).to_be_visible()
    expect(tab.page.locator("[data-chart=boats]")).to_contain_text("Difference: +12")

    series = tab.download("series", tmp_path)
    assert fishery("run", tab.download("scenario", tmp_path), "--no-report", "--out", "out")[0] == 0
    assert series.read_bytes() == (tmp_path / "out" / "series.csv").read_bytes()
    assert f"{pd.read_csv(series)['catch'].sum():,.0f}" in tab.download("report", tmp_path).read_text(encoding="utf-8")


def test_reset_and_pause_during_play_never_freeze_the_page(tab):
    long_reef(tab)
    for notch in (0, A_YEAR, A_MONTH) * 2:
        tab.set_speed(notch)
        tab.click("Play")
        tab.wait_for_day("> 0")
        tab.click("Reset")
        tab.wait_for_day("== 0")
    # Faster than any reply can come.
    tab.page.evaluate("""() => {
      const [play, , reset] = document.querySelectorAll(".fv-top button");
      for (let click = 0; click < 40; click++) (click % 4 === 3 ? reset : play).click();
    }""")
    tab.set_speed(0)
    tab.click("Play")
    tab.wait_for_day("> 40")
    tab.click("Pause")
    # A reply to a later request shows that the last frame is in.
    tab.click("Habitat")
    expect(tab.page.locator(".fv-legend")).to_contain_text("Habitat")
    paused = tab.day
    tab.click("Step")
    tab.wait_for_day(f"> {paused}")
    tab.click("Fish")
    expect(tab.page.locator(".fv-legend")).to_contain_text("Fish per cell")
    assert tab.day == paused + 1


def test_two_tabs_do_not_share_a_model(open_tab, tmp_path):
    first, second = open_tab(), open_tab()
    step_to(first, 30)
    first.enter("boats.skiff.daily_cost", "55")
    expect(first.page.locator(".changes")).to_contain_text("Daily cost to 55")
    second.click("Step")
    second.wait_for_day("> 0")
    assert (first.day, second.day) == (30, 1)
    assert load_scenario(second.download("scenario", tmp_path)).rules == {}


def test_a_bad_value_gets_a_message_at_its_control_and_the_run_survives(tab):
    step_to(tab, 30)
    key = "species.grouper.dispersal_per_day"
    for text, said in (
        ("0.95", "above 8/9"),
        ("1,5", "is not a number"),
        ("", "is not a number"),
        ("-1", "out of range"),
    ):
        tab.enter(key, text)
        expect(tab.control(key).get_by_role("alert")).to_contain_text(said)
    step_to(tab, 60)
    tab.enter(key, "0.1")
    expect(tab.control(key).get_by_role("alert")).to_have_count(0)
    expect(tab.page.locator(".changes .quiet")).to_have_text(["After day 60: Species grouper: Dispersal to 0.1"])
    tab.click("Start over, without my changes")
    tab.wait_for_day("== 0")
    expect(tab.control(key).locator(".v-text-field input")).to_have_value("0.05")


def test_a_change_leaves_the_controls_as_they_were_and_survives_a_visit_elsewhere(tab):
    tab.click("More settings")
    expect(tab.control("species.grouper.capacity")).to_be_visible()
    slider = tab.control("species.grouper.growth_per_year").get_by_role("slider")
    reach = slider.get_attribute("aria-valuemax")
    tab.enter("species.grouper.growth_per_year", "2")
    expect(tab.page.locator(".changes")).to_contain_text("Growth to 2")
    expect(tab.control("species.grouper.capacity")).to_be_visible()
    assert slider.get_attribute("aria-valuemax") == reach
    tab.choose("starter")
    expect(tab.page.locator(".changes")).to_have_count(0)
    tab.choose("lopsided (yours)")
    expect(tab.page.locator(".changes")).to_contain_text("Growth to 2")


def test_rules_behaviours_and_any_other_key_can_be_reached(tab, tmp_path):
    changes = tab.page.locator(".changes")
    tab.click("More settings")
    tab.choose("imitate", tab.control("boats.skiff.behaviour").locator(".v-select"))
    expect(changes).to_contain_text("Behaviour to imitate")
    tab.click("Edit the scenario as text")
    editor = tab.page.get_by_label("Scenario text")
    expect(editor).to_have_value(re.compile("imitate"))
    text = editor.input_value()
    editor.fill(text + '[zones.z]\nfile = "areas.geojson"')
    tab.click("Apply and start again")
    expect(tab.page.locator(".editor").get_by_role("alert")).to_contain_text("not one of this scenario's files")
    editor.fill(text + "[species.grouper.spawning]\npeak_after_months = 2\nsd_years = 0.1")
    tab.click("Apply and start again")
    expect(changes).to_contain_text("edited the text")

    step_to(tab, 30)
    tab.choose("Tradable quotas", tab.page.locator(".new-rule"))
    tab.click("Add the rule")
    tab.enter("rules.tradable_quotas_1.fish_per_year", "500")
    expect(changes).to_contain_text("Fish to 500")
    step_to(tab, 90)
    tab.click("End tradable_quotas_1")
    expect(changes).to_contain_text("After day 90: ended")
    step_to(tab, 120)
    catch = pd.read_csv(tab.download("series", tmp_path))["catch"]
    assert 0 < catch[31:91].sum() <= 500.001 < catch[91:].sum()
    saved = load_scenario(tab.download("scenario", tmp_path))
    assert saved.species["grouper"].spawning
    np.testing.assert_allclose(catch, run(saved).series["catch"], rtol=1e-12)


def test_an_upload_opens_with_its_names_as_text_and_a_bad_one_changes_nothing(tab, tmp_path):
    name = "<img src=x onerror=alert(1)> {{ 7*7 }}"
    (tmp_path / "grid.csv").write_text("1,1\n1,0.5\n")
    scenario = fleet(
        str(tmp_path / "grid.csv"),
        days=33,
        description=name,
        ports={name: {"cell": [0, 0], "boat": "skiff", "max_boats": 3}},
    )
    (file := tmp_path / "<b>mine.toml").write_text(scenario.to_toml())
    step_to(tab, 30)
    tab.upload(file)
    expect(tab.page.locator(".v-alert")).to_contain_text('"grid.csv" was not uploaded')
    step_to(tab, 60)
    tab.upload(file, tmp_path / "grid.csv")
    expect(tab.page.locator(".fv-clock")).to_have_text("Day 0 of 33")
    for text in ("<b>mine (yours)", f"Port {name}"):
        expect(tab.page.locator(".app-side")).to_contain_text(text)
    expect(tab.page.locator(".v-alert")).to_have_count(0)
    assert tab.download("scenario", tmp_path).suffix == ".zip"


def test_the_equations_are_redrawn_when_a_slider_moves(tab):
    tab.click("Equations")
    expect(tab.page.get_by_alt_text("Phase plane")).to_be_visible()
    figures = tab.page.locator(".figures")
    tab.page.get_by_text("Carrying capacity", exact=True).click()
    # With a capacity of 100 the fish settle at h / (e c) = 10, and the fishers at r (1 - 10 / 100) / c = 9.
    expect(figures).to_contain_text(re.compile(r"fish went from 100 to 10\b.*fishers went from 10 to 9\b"))
    tab.click("Start over, without my changes")
    tab.page.get_by_text("Catch limit", exact=True).click()
    expect(figures).to_contain_text("The catch came to 10,000")
    tab.choose("eez")
    expect(figures).to_contain_text("Zone eez held 56.4%")
    slider = tab.control("zones.eez.offshore_km").locator(".v-slider")
    slider.click(position={"x": slider.bounding_box()["width"] / 2, "y": 10})
    expect(tab.control("zones.eez.offshore_km").locator(".v-text-field input")).to_have_value(re.compile("^30[0-9]$"))
    line = float(tab.control("zones.eez.offshore_km").locator(".v-text-field input").input_value())
    moved = {"zones.eez.offshore_km": (0, line), "zones.high_seas.offshore_km": (line, 600)}
    catch = run(load_scenario("eez").with_values(moved)).summary["total_catch"]
    expect(figures).to_contain_text(f"The catch came to {catch:,.0f}")
    for scenario, figure in (("ocean", "Maps"), ("seasonal-pde-cod-herring", "The year")):
        tab.choose(scenario)
        expect(tab.page.get_by_alt_text(figure)).to_be_visible()


def test_the_comparison_runs_on_the_fleet_pages_scenario(tab, tmp_path):
    step_to(tab, 30)
    tab.click("Compare")
    tab.enter("replicates", "0")
    expect(tab.control("replicates").get_by_role("alert")).to_be_visible()
    tab.enter("replicates", "2")
    tab.click("Run the comparison")
    expect(tab.page.frame_locator(".report").locator("h1")).to_contain_text("lopsided")
    assert tab.download("report", tmp_path).name == "lopsided-comparison.html"
    tab.click("Fleet")
    assert tab.day == 30


def test_policies_are_ranked_and_a_searched_reserve_opens_on_the_map(tab, tmp_path):
    report = tab.page.frame_locator(".report").locator("body")
    tab.enter("boats.skiff.daily_cost", "55")
    expect(tab.page.locator(".changes")).to_contain_text("to 55")
    tab.click("Policies")
    tab.click("Keep")
    tab.click("Rank the policies")
    expect(report).to_contain_text('First is "1: Boat skiff: Daily cost to 55"')
    tab.enter("evaluations", "20")
    tab.click("Search for a reserve")
    tab.click("Open point-1")
    expect(tab.page.locator(".changes")).to_contain_text("opened point-1")
    assert len(load_scenario(tab.download("scenario", tmp_path)).zones["optimised"].cells) == 7  # 30% of 22


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (1024, 768), (768, 1024)])
def test_the_map_is_the_largest_thing_and_nothing_runs_off_the_side(tab, width, height):
    tab.page.set_viewport_size({"width": width, "height": height})
    tab.enter("boats.skiff.daily_cost", "55")
    expect(tab.page.locator(".fv-whatif")).to_be_visible()
    boxes = tab.page.locator(".fv-stage, .fv-charts, .fv button, .transfer button, .control").evaluate_all(
        "(all) => all.map((each) => [each.className, each.getBoundingClientRect().toJSON()])"
    )
    assert max(boxes, key=lambda each: each[1]["width"] * each[1]["height"])[0].startswith("fv-stage")
    assert all(box["left"] >= 0 and box["right"] <= width for _, box in boxes)


def test_the_server_listens_on_loopback_and_talks_to_nobody_else(server, tab):
    connections = psutil.Process(server.process.pid).net_connections()
    assert {end.ip for each in connections for end in (each.laddr, each.raddr) if end} == {"127.0.0.1"}


def test_telemetry_is_off_even_if_the_environment_asks_for_it(monkeypatch):
    monkeypatch.setenv("SOLARA_TELEMETRY_MIXPANEL_ENABLE", "True")
    script = (
        "import solara.server.settings as settings; from experiments.app.server import offline_solara;"
        "offline_solara('experiments.app.page'); print(settings.telemetry.mixpanel_enable)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/readyz", {}, 200),
        ("/", {"Origin": "http://elsewhere.invalid"}, 403),
        ("/", {"Host": "elsewhere.invalid"}, 403),
    ],
)
def test_the_server_answers_only_its_own_pages(server, path, headers, status):
    connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
    connection.request("GET", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_a_taken_port_is_said_plainly(fishery):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        code, printed = fishery("app", "--port", port, "--no-open")
    assert code == 2
    assert f"port {port} is taken" in printed


@pytest.mark.parametrize(
    ("scenario", "length"), [("starter", "days=6"), ("eez", "days=9"), ("ocean", "years=1"), ("logistic", "days=9")]
)
def test_animate_writes_a_gif_that_moves(fishery, scenario, length):
    assert fishery("run", scenario, "--set", length, "--animate", "--no-report", "--out", "out")[0] == 0
    with Image.open("out/animation.gif") as gif:
        # Pillow merges frames that are the same.
        assert gif.n_frames == min(100, load_result("out").data.sizes["time"]) > 1


def test_a_fishery_in_real_units_is_solved_again_for_a_new_figure_and_repeated(tab, tmp_path):
    (tmp_path / "bay.toml").write_text(described().to_toml())
    tab.upload(tmp_path / "bay.toml")
    expect(tab.page.locator(".fv-clock")).to_have_text("Start of 2026")
    expect(tab.control("boats.skiff.daily_cost")).to_contain_text("EUR a daysolved")
    tab.enter(LANDINGS, "120")
    expect(tab.page.locator(".changes")).to_contain_text("Landings to 120")
    tab.click("Step")
    expect(tab.page.locator(".fv-clock")).to_have_text("1 January 2026")
    saved = load_scenario(tab.download("scenario", tmp_path))
    assert saved.species["grouper"].today.landings_tonnes == 120
    tonnes = run(saved, days=1).summary["final_biomass_tonnes"]
    expect(tab.page.locator("[data-chart=biomass]")).to_contain_text(f"{tonnes:,.0f} tonnes now")


def test_boats_travel_hour_by_hour_and_one_is_followed_by_click_and_by_key(tab, tmp_path):
    (file := tmp_path / "far.toml").write_text(on_trips(**FAR_GROUND, **fixed_fleet(1)).to_toml())
    page, facts = tab.page, tab.page.get_by_role("group", name="The boat that is followed")
    tab.upload(file)
    expect(page.locator(".fv-speed")).to_have_text("12 hours a second")
    places = []
    for hour in (1, 2, 3):
        tab.click("Step")
        expect(page.locator(".fv-clock")).to_have_text(f"Day 1 of 20, 0{hour}:00")
        places.append(page.evaluate(CENTRE_OF_COLOUR.replace("200", "20"), [255, 176, 0]))
    (first, second), width = np.diff(places, axis=0)[:, 0], page.locator(".fv-pane").first.bounding_box()["width"]
    assert [first, second] == pytest.approx([2.5 * width / 16] * 2, abs=1)  # 10 km an hour, on cells of 4 km
    page.mouse.click(*places[-1])
    expect(facts).to_contain_text("Steaming out, to 60 km from port")
    expect(boats := page.get_by_label("Follow a boat")).to_have_value("0")
    boats.press("ArrowUp")
    expect(facts).to_be_empty()
    boats.press("ArrowDown")
    expect(facts).to_contain_text("Why there: It explored")
    tab.click("Play")
    expect(facts).to_contain_text("from 1 trip")
    tab.set_speed(A_MONTH)
    tab.wait_for_day("== 20")
    expect(page.locator(".fv-hint")).to_contain_text("The run has ended")
