"""Mesa's SolaraViz showing the same run: a hex map with boats, and four charts.

The compiled model does the simulating, so that only the drawing differs. Run it with a scenario's file, and the
milliseconds between steps.
"""

import os
import sys

from experiments.app.server import LOOPBACK, listen, offline_solara

if __name__ == "__main__":
    import uvicorn

    os.environ["PEER_SCENARIO"], os.environ["PEER_INTERVAL_MS"] = sys.argv[1:]
    listener = listen(LOOPBACK, 0)
    print(f"http://{LOOPBACK}:{listener.getsockname()[1]}", flush=True)
    uvicorn.Server(uvicorn.Config(offline_solara(__spec__.name), log_level="error", loop="asyncio")).run([listener])
    sys.exit()

import mesa
import numpy as np
import solara
from mesa.discrete_space import CellAgent, HexGrid
from mesa.visualization import SolaraViz, make_plot_component, make_space_component
from mesa.visualization.components import AgentPortrayalStyle, PropertyLayerStyle

from fishery_abm import FleetModel


class Shown(mesa.Model):
    def __init__(self) -> None:
        super().__init__(rng=1)
        self.fleet = FleetModel(os.environ["PEER_SCENARIO"])
        self.datacollector, self.mesh = self.fleet.datacollector, self.fleet.sea.mesh
        self.grid = HexGrid(self.mesh.shape[::-1], random=self.random)
        self.fish = self.grid.create_property_layer("fish", 0.0)
        self.markers = [CellAgent(self) for _ in range(self.fleet.boat_count)]
        self.step()

    def step(self) -> None:
        self.fleet.step()
        self.fish.data = np.nan_to_num(self.mesh.to_grid(self.fleet.sea.fish[0])).T
        for marker, cell in zip(self.markers, self.fleet.fleet.boat_state["cell"], strict=True):
            marker.cell = self.grid[int(self.mesh.col[cell]), int(self.mesh.row[cell])]


def fish_style(layer):
    return PropertyLayerStyle(colormap="YlGnBu") if layer.name == "fish" else None


@solara.component
def Page():
    space = make_space_component(lambda _: AgentPortrayalStyle(color="orange", size=8), fish_style, draw_grid=False)
    plots = [make_plot_component(name) for name in ("stock", "catch", "boats", "profit")]
    SolaraViz(solara.use_memo(Shown, []), components=[space, *plots], play_interval=int(os.environ["PEER_INTERVAL_MS"]))
