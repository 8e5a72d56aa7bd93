"""Each figure is read back: which values its lines, images and surfaces hold, and on which axis."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from experiments import Result, plot_together, run
from fishery_abm.geography.storage import mesh_from_dataset
from fishery_abm.reporting.plots import animation
from tests.builders import EVENTFUL, GROUPER, LIMITS, changed, fleet

CATCH = ("days", "fish a day")


def scrambled(result, *names):
    """With values that differ everywhere, so that no two arrays, and no array and its mirror image, pass as one."""
    rng, data = np.random.default_rng(len(names)), result.data
    return Result(data.assign({name: data[name].copy(data=rng.uniform(1, 2, data[name].shape)) for name in names}))


@pytest.fixture(scope="module")
def boats():
    tax = {"kind": "landing-tax", "share_of_price": 0.1}
    result = run(fleet(**EVENTFUL | LIMITS | {"days": 200, "species__snapper": GROUPER, "rules__tax": tax}))
    managed = ("landings", "discards", "illegal_landings", "price", "spawning_biomass", "fines", "quota_price")
    return scrambled(result, "fish", "cell_catch", "stock_in_reserves", *managed)


@pytest.fixture(scope="module")
def line():
    result = run(changed("eez", years=2, domain__points=31))
    result = Result(result.data.isel(time=slice(None, None, 10)))
    return scrambled(result, "fish", "stock", "catch", "harvest_rate", "zone_stock", "zone_catch", "zone_harvest_rate")


@pytest.fixture(scope="module")
def plane():
    cod = {"growth_per_year": 0.5, "capacity": 1.0, "diffusion_km2_per_year": 10, "initial": 0.5}
    return scrambled(run(changed("ocean", years=1, domain__points=13, species__cod=cod)), "fish")


def panels(figure):
    return {ax.get_title(loc="left"): ax for ax in figure.axes}


def assert_lines(ax, across, lines, labels):
    """The legend's entries, in order, are the lines."""
    assert (ax.get_xlabel(), ax.get_ylabel()) == labels
    assert [text.get_text() for text in ax.get_legend().texts][: len(lines)] == list(lines)
    for drawn, key, values in zip(ax.lines[: len(lines)], ax.get_legend().legend_handles, lines.values(), strict=False):
        assert_array_equal(drawn.get_color(), key.get_color())
        assert_allclose(drawn.get_xdata(), across)
        assert_allclose(drawn.get_ydata(), values, atol=1e-9)


def pixels_at(ax, x, y):
    """What an image holds at places on its axes."""
    [image] = ax.images
    values, (left, right, bottom, top) = image.get_array(), image.get_extent()
    values = values if image.origin == "lower" else values[::-1]
    row, col = (
        np.clip((np.asarray(at) - low) / (high - low) * count, 0, count - 1).astype(int)
        for at, low, high, count in ((y, bottom, top, values.shape[0]), (x, left, right, values.shape[1]))
    )
    return values[row, col]


def assert_hexes(ax, data, colours, shares):
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("km east", "km north")
    assert_array_equal(pixels_at(ax, data["east_km"], data["north_km"]), colormaps[colours](shares, bytes=True))


def flow(values):
    return np.append(np.nan, values[1:])


def flow_of(data, name):
    return data[name].sum("species").where(data["day"] > 0).values


def test_a_fleets_series(boats):
    data, drawn, day = boats.data, panels(boats.plot.series()), np.arange(201)
    assert len(drawn) == 6
    for name in ("grouper", "snapper"):
        one = data.sel(species=name)
        inside = one["stock_in_reserves"].where(data["closed_area"] > 0)
        lines = {"all": one["stock"], "inside reserves": inside, "outside": one["stock"] - inside}
        lines["all, without reserves"] = one["stock_without_reserves"]
        assert_lines(drawn[f"Stock of {name}"], day, lines, ("days", "fish"))
    for title, units, shown in (("Boats", "boats", np.array), ("Profit", "$ a day", flow)):
        ports, twin = (data[f"port_{title.lower()}{suffix}"].values for suffix in ("", "_without_reserves"))
        lines = {"all": ports.sum(1), "harbour": ports[:, 0], "cove": ports[:, 1], "all, without reserves": twin.sum(1)}
        assert_lines(drawn[title], day, {name: shown(each) for name, each in lines.items()}, ("days", units))
    catch, ports, born = (flow_of(data, name) for name in ("catch", "port_catch", "catch_born_inside"))
    lines = {"all": catch, "harbour": ports[:, 0], "cove": ports[:, 1]}
    assert_lines(drawn["Catch"], day, lines | {"imposed harvest": catch - ports.sum(axis=1)}, CATCH)
    lines = {"all": catch, "from inside reserves": born, "from outside": catch - born}
    assert_lines(drawn["Catch by where it was born or started"], day, lines, CATCH)
    [shaded] = drawn["Boats"].collections[0].get_paths()
    assert (shaded.vertices[:, 0].min(), shaded.vertices[:, 0].max()) == (73, 200)


def test_flows_of_a_long_run_are_running_means_over_years():
    result = run(fleet(days=400))
    [ax] = result.plot.series("catch").axes
    assert (ax.get_xlabel(), ax.get_title(loc="left")) == ("years", "Catch (30-day mean)")
    assert_allclose(ax.lines[0].get_xydata()[100], [100 / 365, result.data["catch"][85:115].mean()])


def test_a_managed_fleets_series(boats):
    data, drawn, day = boats.data, panels(boats.plot.management()), np.arange(201)
    snapper, own = data.sel(species="snapper"), data.sel(limit="own")
    fates = {"landed": "landings", "thrown back dead": "discards", "illegal": "illegal_landings"}
    expected = {
        "Use of own": ("fish", {"so far that year": own["limit_used"], "allowed": own["limit_size"]}),
        "Use of days": ("boat-days", {"so far that year": data["limit_used"].sel(limit="days")}),
        "Price of own": ("$ a fish", {"boats' own reckoning": own["quota_price"]}),
        "Price of traded": ("$ a fish", {"on the market": data["quota_price"].sel(limit="traded")}),
        "Boats' catch of snapper": ("fish a day", {label: flow(snapper[name]) for label, name in fates.items()}),
        "Biomass of snapper": ("kg", {"all": snapper["biomass"], "mature": snapper["spawning_biomass"]}),
        "Price of snapper": ("$ a kg", {"before tax": snapper["price"]}),
        "Boats at sea": (
            "boats",
            {"at sea": flow(data["boats_at_sea"]), "in the fishery": flow(data["port_boats"].sum("port"))},
        ),
        "Tax and fines": ("$ a day", {"landing tax": flow(data["tax"]), "fines": flow(data["fines"])}),
    }
    for title, (units, lines) in expected.items():
        assert_lines(drawn[title], day, lines, ("days", units))


def test_a_fleets_maps(boats):
    data, drawn = boats.data, panels(boats.plot.maps())
    snapper, (effort, profit) = (
        data["fish"].sel(species="snapper"),
        (data[n].sum("time") for n in ("effort", "cell_profit")),
    )
    catch, top = data["cell_catch"][1:].sum(["time", "species"]), snapper[[0, -1]].max()
    for title, colours, shares in (
        ("Fish (snapper) at day 0", "YlGnBu", snapper[0] / top),
        ("Fish (snapper) at day 200", "YlGnBu", snapper[-1] / top),
        ("Habitat (grouper)", "BuGn", data["habitat"][0]),
        ("Effort, day 0 to 200", "Purples", np.sqrt(effort / effort.max())),
        ("Catch, day 0 to 200", "Oranges", np.sqrt(catch / catch.max())),
        ("Profit, day 0 to 200", "RdBu", 0.5 + profit / abs(profit).max() / 2),
    ):
        assert_hexes(drawn[title], data, colours, shares.values)


def test_a_map_at_a_time_has_its_reserve_and_ports(boats):
    data, [ax] = boats.data, boats.plot.map("fish", 98 / 365).axes
    fish, centres = data["fish"][14].sum("species").values, mesh_from_dataset(data).centres_km
    assert_hexes(ax, data, "YlGnBu", fish / fish.max())
    outline, ports = (each.get_xydata() for each in ax.lines)
    assert_allclose(ports, centres[data["port_cell"]])
    middles = outline.reshape(-1, 3, 2)[:, :2].mean(axis=1)
    to_reserve = np.linalg.norm(middles[:, None] - centres[data["closed"][14]], axis=2)
    assert_allclose(to_reserve.min(axis=1), 2.0)  # half a cell
    assert len(set(to_reserve.argmin(axis=1))) == 2


def test_effort_through_time(boats):
    data, drawn = boats.data, panels(boats.plot.effort_through_time())
    periods = {"0 to 21": (1, 4), "42 to 63": (7, 10), "77 to 98": (12, 15), "182 to 200": (27, 30)}
    efforts = [data["effort"].values[slice(*frames)].sum(axis=0) for frames in periods.values()]
    shares = np.array([100 * each / each.sum() for each in efforts])
    for days, share in zip(periods, shares, strict=True):
        assert_hexes(
            drawn[f"Effort, day {days}"], data, "Purples", np.sqrt(share / np.quantile(shares[shares > 0], 0.995))
        )


def test_series_by_zone(line):
    data, drawn = line.data.isel(species=0), list(panels(line.plot.series()).values())
    years, units = data["year"].values, data["stock"].attrs["units"]

    def rate(catch):
        return (catch[1:] / np.diff(years))[[0, *range(len(years) - 1)]]

    for ax, (name, shown, whole, label) in zip(
        drawn,
        [("stock", np.array, "total", units), ("catch", rate, "total", f"{units} a year"),
         ("catch", np.cumsum, "total", units), ("harvest_rate", np.array, "whole domain", "per year")],
        strict=True,
    ):  # fmt: skip
        lines = {whole: data[name]} | {zone: data[f"zone_{name}"].sel(zone=zone) for zone in ("eez", "high_seas")}
        assert_lines(ax, years, {key: shown(each.values) for key, each in lines.items()}, ("years", label))


def test_runs_are_overlaid_and_scaled(line):
    runs = {"one": line, "other": scrambled(line, "zone_stock")}
    ax = panels(plot_together(runs).scaled.overlay("stock", by_zone=True))["Stock, eez"]
    lines = {name: each.data["zone_stock"][:, 0, 0] / 600 for name, each in runs.items()}
    assert_lines(ax, 0.5 * line.data["year"], lines, ("scaled time, r t", "stock / (K L)"))


def test_a_phase_plane_has_the_first_species_across():
    result = run("cod-and-herring", years=2)
    herring, cod = result.data["stock"].values.T
    [ax] = result.plot.phase_plane("cod", "herring").axes
    assert [label.split()[0] for label in (ax.get_xlabel(), ax.get_ylabel())] == ["cod", "herring"]
    for drawn, rows in zip(ax.lines, (slice(None), [0], [-1]), strict=True):
        assert_allclose(drawn.get_xydata(), np.transpose([cod, herring])[rows])
    [ax] = result.plot.series().axes
    assert_lines(
        ax, result.data["year"], {"herring": herring, "cod": cod}, ("years", result.data["stock"].attrs["units"])
    )


def test_seasons():
    result = run("seasonal-pde-cod-herring", days=5)
    for title, ax in panels(result.plot.seasons()).items():
        curves = result.data[title.split(",")[0].lower()]
        lines = {name: curves.sel(species=name) for name in ("herring", "cod")}
        assert_lines(ax, 12 * curves["time_of_year"], lines, ("month", curves.attrs["units"]))


def test_snapshots_and_the_heat_map(line):
    fish, offshore = line.data["fish"][:, 0], "distance offshore (km)"
    [ax] = line.plot.snapshots([0, 2]).axes
    assert_lines(ax, fish["x"], {"year 0": fish[0], "year 2": fish[-1]}, (offshore, ax.get_ylabel()))
    assert ax.lines[2].get_xdata() == [200, 200]
    [ax] = line.plot.heat_map().axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == (offshore, "years")
    assert_allclose(pixels_at(ax, *np.meshgrid(fish["x"], fish["time"])), fish)


def test_surfaces_stand_on_distance_and_time(line, monkeypatch):
    from mpl_toolkits.mplot3d import Axes3D

    fish, given = line.data["fish"][:, 0], []
    # Matplotlib has no public way to read a surface back.
    monkeypatch.setattr(Axes3D, "plot_surface", lambda _, *xyz, **style: given.extend(xyz))
    [ax] = line.plot.surface().axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("distance offshore (km)", "years")
    assert_allclose(given, [*np.meshgrid(fish["x"], fish["time"]), fish])
    edge = [np.full(len(fish), 200), fish["time"], fish.sel(x=200)]
    assert_allclose(ax.lines[0].get_data_3d(), edge)
    figure = line.plot.interactive_surface()
    surface, zone = figure.data
    assert (figure.layout.scene.xaxis.title.text, figure.layout.scene.yaxis.title.text) == (ax.get_xlabel(), "years")
    for drawn, values in ((surface.x, fish["x"]), (surface.y, fish["time"]), (surface.z, fish)):
        assert_allclose(drawn, values)
    assert_allclose([zone.x, zone.y, zone.z - fish.values.max() / 100], edge)


def test_maps_and_contours_of_a_plane(plane):
    fish = plane.data["fish"][-1]
    for ax, field in zip(plane.plot.maps([1]).axes, fish, strict=True):
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("distance offshore (km)", "alongshore (km)")
        assert_allclose(pixels_at(ax, *np.meshgrid(fish["x"], fish["y"], indexing="ij")), field)
    [ax] = plane.plot.contours([1]).axes
    assert_allclose(pixels_at(ax, *np.meshgrid(fish["x"], fish["y"], indexing="ij")), fish[0])
    [contour] = ax.collections
    x, y = np.concatenate(contour.allsegs[0]).T
    on_grid = y <= float(fish["y"][-1])
    assert on_grid.sum() > 20
    assert_allclose(fish[1].interp(x=("at", x[on_grid]), y=("at", y[on_grid])), contour.levels[0])


@pytest.mark.parametrize("name", ["boats", "line", "plane"])
def test_an_animation_ends_on_the_last_field(name, request, tmp_path, monkeypatch):
    data, canvases = request.getfixturevalue(name).data.isel(time=[0, -1]), []
    monkeypatch.setattr(
        animation, "FigureCanvasAgg", lambda figure: canvases.append(FigureCanvasAgg(figure)) or canvases[0]
    )
    animation.write_animation(data, tmp_path / "film.gif")
    with Image.open(tmp_path / "film.gif") as film:
        assert film.n_frames == 2
    (space, stock), fish = canvases[0].figure.axes, data["fish"].sum("species")
    for drawn, values in zip(stock.lines, data["stock"].T, strict=False):
        assert_allclose(drawn.get_xydata(), np.transpose([data["year"], values]))
    assert_allclose(stock.lines[-1].get_xdata(), data["year"][-1])
    if name == "boats":
        assert_hexes(space, data, "YlGnBu", (fish[-1] / fish.max()).values)
        assert_allclose(
            space.lines[-1].get_xydata()[0], mesh_from_dataset(data).centres_km[data["effort"].values[-1].argmax()]
        )
    elif name == "line":
        assert_allclose(space.lines[0].get_xydata(), np.transpose([data["x"], fish[-1]]))
    else:
        assert_allclose(space.collections[0].get_array(), fish[-1].transpose("y", "x"))
