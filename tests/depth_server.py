"""A stand-in for an ERDDAP server on loopback, written from its documentation, that can be made to go wrong."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np
import pytest
import xarray as xr

SUBSET = r"\[\((-?[\d.]+)\):(\d+):\((-?[\d.]+)\)\]"


def seabed(lon, lat):
    """From 10 to 90 m deep, and different at any two places nearby."""
    return -50 + 25 * np.sin(np.radians(20 * lon)) + 15 * np.sin(np.radians(30 * lat))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(unquote(self.path))
        file, _, query = unquote(self.path).removeprefix("/erddap/griddap/ETOPO_2022_v1_15s").partition("?")
        lon, lat = self.server.west + (np.arange(86400) + 0.5) / 240, -90 + (np.arange(43200) + 0.5) / 240
        if "[" in self.path:  # Tomcat wants brackets encoded
            return self.send_error(400)
        if (file, query) == (".csvp", "longitude[0:1:0]"):
            return self.server.answer_axis(self, f"longitude (degrees_east)\n{lon[0]}\n".encode())
        if file != ".nc" or not (asked := re.fullmatch(f"z{SUBSET}{SUBSET}", query)):
            return self.send_error(400)
        axes = {}
        subsets = np.reshape(asked.groups(), (2, 3)).astype(float)
        for name, axis, (start, stride, stop) in zip(("latitude", "longitude"), (lat, lon), subsets, strict=True):
            if not axis[0] - 1e-3 <= start <= stop <= axis[-1] + 1e-3:
                return self.send_error(404)
            axes[name] = axis[abs(axis - start).argmin() : abs(axis - stop).argmin() + 1 : int(stride)]
        z = self.server.seabed(*np.meshgrid(axes["longitude"], axes["latitude"])).astype("f4")
        grid = self.server.alter(xr.Dataset({"z": (tuple(axes), z, {"units": "meters"})}, axes))
        content = grid.to_netcdf(engine="scipy", format="NETCDF3_CLASSIC", encoding={"z": {"_FillValue": -99999.0}})
        return self.server.answer(self, bytes(content))

    def send(self, content, length=None):
        self.send_response(200)
        if length:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


class DepthServer(ThreadingHTTPServer):
    def __init__(self, cache):
        super().__init__(("127.0.0.1", 0), Handler)
        self.cache, self.requests, self.stopping = cache, [], threading.Event()
        self.west, self.seabed, self.alter = -180, seabed, lambda grid: grid
        self.answer = self.answer_axis = Handler.send

    def handle_error(self, *_):
        """A client that has given up is no fault."""


@pytest.fixture
def depth_server(tmp_path_factory, monkeypatch):
    with DepthServer(tmp_path_factory.mktemp("cache")) as server:
        monkeypatch.setenv("FISHERY_DEPTH_SERVER", f"http://127.0.0.1:{server.server_port}/erddap")
        monkeypatch.setenv("FISHERY_CACHE", str(server.cache))
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.stopping.set()
        server.shutdown()
