"""Downloading depths, from a stand-in on loopback."""

import numpy as np
import pytest
from pytest import approx

from experiments import InputError
from experiments.own_sea import depth_download
from experiments.own_sea.depth_download import download_depths
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters.elevation import read_elevations
from tests.depth_server import Handler, depth_server, seabed  # noqa: F401

BAY = (-3.2, 50.4, -2.9, 50.6)
SIGN_IN = b"<html><head><title>Hotel &amp; Spa</title></head><body>Please sign in</body></html>"


@pytest.fixture
def server(depth_server):  # noqa: F811
    return depth_server


def check_covers(path, bbox, error_m=0.01):
    box = Projection.of_bbox(bbox)
    elevations = read_elevations(path, box)
    lon, lat = (each.ravel() for each in np.meshgrid(*np.linspace([box.west, box.south], [box.east, box.north], 9).T))
    assert elevations.sampler()(lon, lat) == approx(seabed(lon, lat), abs=error_m) and not elevations.notes


@pytest.mark.parametrize(
    ("bbox", "west", "grids"),
    [
        (BAY, -180, 1),
        (BAY, 0, 1),
        ((356.8, 50.4, 357.1, 50.6), -180, 1),
        ((-0.2, 50.4, 0.1, 50.6), 0, 2),
        ((179.8, -17, -179.9, -16.8), -180, 2),
        ((179.8, -17, 180.1, -16.8), 0, 1),
        ((-180, -17, -179.9, -16.8), -180, 2),
    ],
)
def test_a_box_is_covered_however_longitudes_are_numbered(server, bbox, west, grids):
    server.west = west
    check_covers(download_depths(bbox), bbox)
    assert sum(".nc?" in each for each in server.requests) == grids


def test_a_large_box_is_thinned(server, monkeypatch):
    monkeypatch.setattr(depth_download, "MOST_POINTS", 20_000)
    path = download_depths(bbox := (175, -20, -176, -13))
    check_covers(path, bbox, error_m=0.05)
    assert 17_000 < read_elevations(path).raster.values.size <= 20_000


def test_a_cached_box_is_not_fetched_again(server, monkeypatch):
    said = []
    first = download_depths(BAY, said.append)
    monkeypatch.setenv("FISHERY_DEPTH_SERVER", "off")
    assert download_depths(BAY, said.append) == first and list(server.cache.iterdir()) == [first]
    assert len(server.requests) == 2 and len(said) == 1 and "NOAA" in said[0] and b"NOAA" in first.read_bytes()
    with pytest.raises(InputError, match='FISHERY_DEPTH_SERVER is "off"'):
        download_depths((-3.3, 50.4, -2.9, 50.6))


def fall_silent(handler, content):
    handler.send(content[:100], len(content))
    handler.server.stopping.wait()


FAULTS = {
    "error": (lambda handler, _: handler.send_error(503), 'error 503, "Service Unavailable"'),
    "page": (lambda handler, _: handler.send(SIGN_IN), '"Hotel & Spa Please sign in" in place of'),
    "empty": (lambda handler, _: handler.send(b""), "sent nothing"),
    "hung up": (lambda *_: None, "connection failed"),
    "no answer": (lambda handler, _: handler.server.stopping.wait(), "took too long"),
    "stalled": (fall_silent, "took too long"),
    "half": (lambda handler, content: handler.send(content[: len(content) // 2], len(content)), "cut short"),
    "all but a byte": (lambda handler, content: handler.send(content[:-1]), "cut short"),
    "half a header": (lambda handler, content: handler.send(content[:30]), "cut short"),
    "endless": (lambda handler, content: handler.send(content + bytes(2_000_000)), "far more"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_download_says_why_and_leaves_nothing(server, monkeypatch, fault):
    server.answer, complaint = FAULTS[fault]
    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{complaint}.* Try again"):
        patch.setattr(depth_download, "SILENCE_SECONDS", 0.3 if "too long" in complaint else 60)
        download_depths(BAY)
    assert not list(server.cache.iterdir())
    server.answer = Handler.send
    check_covers(download_depths(BAY), BAY)


@pytest.mark.parametrize(
    ("alter", "complaint"),
    [
        (lambda grid: grid.assign_coords(longitude=grid.longitude + 1), "another grid"),
        (lambda grid: grid.isel(latitude=slice(None, None, -1)), "another grid"),
        (lambda grid: grid.isel(latitude=slice(1, None)), "another grid"),
        (lambda grid: grid.where(grid.latitude < 50.5), "gaps"),
    ],
)
def test_the_wrong_grid_is_not_kept(server, alter, complaint):
    server.alter = alter
    with pytest.raises(InputError, match=complaint):
        download_depths(BAY)
    assert not list(server.cache.iterdir())


def test_half_of_a_box_across_the_seam_is_not_kept(server):
    server.answer = lambda handler, content: handler.send(content if len(server.requests) == 2 else SIGN_IN)
    with pytest.raises(InputError, match="sign in"):
        download_depths((179.8, -17, -179.9, -16.8))
    assert len(server.requests) == 3 and not list(server.cache.iterdir())


def test_other_failures_are_named(server, monkeypatch):
    with pytest.raises(InputError, match=r"bbox: .* swapped"):
        download_depths((48, -124, 49, -123))
    assert not server.requests
    (server.cache / "file").touch()
    monkeypatch.setenv("FISHERY_CACHE", str(server.cache / "file" / "within"))
    with pytest.raises(InputError, match="another folder in FISHERY_CACHE"):
        download_depths(BAY)
    server.answer_axis = lambda handler, _: handler.send(SIGN_IN)
    with pytest.raises(InputError, match="in place of the grid's longitudes"):
        download_depths(BAY)
    monkeypatch.setattr(depth_download, "DOWNLOAD_SECONDS", -1)
    with pytest.raises(InputError, match="took too long"):
        download_depths(BAY)
