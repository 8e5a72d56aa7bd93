"""The fleet model written to be read: boats that step themselves, and NumPy for the fish.

The compiled model is tested against this one, and timed beside it. It shares only the laid-out map
(habitat, neighbours, distances, closures), which has tests of its own. It handles one species.
"""

import mesa
import numpy as np


class PlainBoat(mesa.Agent):
    def __init__(self, model, port, kind):
        super().__init__(model)
        self.port = port
        self.kind = kind
        self.cell = None
        self.profit = 0.0
        self.exploring = False

    def haul(self, cell):
        kind = self.kind
        time = max(0.0, 1 - self.port.distance[cell] / (kind.hours_per_day * kind.trip_days * kind.speed_kmh))
        return min(kind.capacity_per_day, kind.efficiency * self.model.fish[cell] * time)

    def cost(self, distance):
        return 2 * self.kind.travel_cost_per_km / self.kind.trip_days * distance + self.kind.daily_cost

    def expected_profit(self, cell):
        return self.haul(cell) * self.model.value - self.cost(self.port.distance[cell])

    def step(self):
        self.exploring = (
            self.profit <= 0
            or self.profit < self.kind.explore_below_share * self.port.mean_profit
            or self.model.closed[self.cell]
            or self.random.random() < self.kind.explore_probability
        )
        if self.exploring:
            self.cell = self.explore()
        else:
            self.cell = max([self.cell, *self.model.open_neighbours[self.cell]], key=self.expected_profit)

    def explore(self):
        cells, weights = self.exploring_weights()
        return int(self.rng.choice(cells, p=weights / weights.sum())) if len(cells) else None

    def exploring_weights(self):
        kind, model = self.kind, self.model
        cells = np.flatnonzero(~model.closed & np.isfinite(self.port.distance))
        distance = self.port.distance[cells]
        time = np.maximum(0, 1 - distance / (kind.hours_per_day * kind.trip_days * kind.speed_kmh))
        haul = np.minimum(kind.capacity_per_day, kind.efficiency * model.fish[cells] * time)
        profit = haul * model.value - self.cost(distance)
        if (profit > 0).any():
            return cells, np.maximum(profit, 0)
        return cells, np.exp(profit - profit.max(initial=-np.inf))


class PlainPort(mesa.Agent):
    def __init__(self, model, settings, distance):
        super().__init__(model)
        self.settings = settings
        self.distance = distance
        self.boats = []
        self.launched = 0
        self.good_days = 0
        self.mean_profit = 0.0
        for _ in range(settings.initial_boats):
            self.launch()

    def launch(self):
        kind = self.settings.boat[self.launched % len(self.settings.boat)]
        self.boats.append(PlainBoat(self.model, self, self.model.kinds[kind]))
        self.launched += 1
        self.good_days = 0

    def step(self):
        profits = [boat.profit for boat in self.boats]
        if not profits:
            return
        self.mean_profit = sum(profits) / len(profits)
        self.good_days = self.good_days + 1 if min(profits) >= self.settings.entry_profit_per_day else 0
        if max(profits) <= 0 and len(profits) > self.settings.min_boats:
            self.boats.pop(profits.index(min(profits))).remove()
        elif self.good_days >= self.settings.entry_days and len(profits) < self.settings.max_boats:
            self.launch()


class PlainModel(mesa.Model):
    def __init__(self, seascape, rng):
        super().__init__(rng=rng)
        scenario = seascape.scenario
        (self.species,) = scenario.species.values()
        self.value = self.species.weight_kg * self.species.price_per_kg
        self.kinds = scenario.boats
        self.regulations = seascape.regulations
        self.habitat = seascape.habitat[0]
        self.fish = seascape.initial_fish[0].copy()
        self.neighbours = seascape.mesh.neighbours
        self.sides = self.neighbours.T.astype(np.intp, order="C")
        self.day = 0
        self.in_force = None
        self.apply_rules()
        self.ports = [
            PlainPort(self, settings, distance)
            for settings, distance in zip(scenario.ports.values(), seascape.distance_km, strict=True)
        ]
        self.series = {"stock": [], "catch": [], "boats": [], "profit": []}
        self.record(catch=0.0, profit=0.0)

    @property
    def boats(self):
        return [boat for port in self.ports for boat in port.boats]

    def step(self):
        self.apply_rules()
        for boat in self.boats:
            boat.step()

        pull = self.habitat / (1 + self.fish)
        sigma = self.around(pull)
        leaving = np.where(sigma > 0, self.species.dispersal_per_day * self.fish, 0)
        stays = np.maximum(0, self.fish * (1 + self.growth()) - leaving)
        taken = self.settle_hauls(stays)
        arriving = pull * self.around(divide(leaving, sigma))
        self.fish = stays - taken + arriving

        profit = sum(boat.profit for boat in self.boats)
        for port in self.ports:
            port.step()
        self.day += 1
        self.record(taken.sum(), profit)

    def apply_rules(self):
        noon = (self.day + 0.5) / 365
        in_force = [int(noon), *(rule.in_force(noon) for rule in self.regulations.rules.values())]
        if in_force != self.in_force:
            self.in_force = in_force
            self.closed = self.regulations.closed(noon)[0]
            self.imposed = self.regulations.harvest_rate(noon)[0] / 365
            self.open_neighbours = [
                [cell for cell in row if cell >= 0 and not self.closed[cell]] for row in self.neighbours.tolist()
            ]

    def around(self, values):
        """The sum over each cell's neighbours. A missing neighbour is -1, which finds the added 0."""
        return np.append(values, 0)[self.sides].sum(axis=0)

    def growth(self):
        species = self.species
        crowding = divide(self.fish, species.capacity * self.habitat)
        births = np.where(self.habitat > 0, species.growth_per_year / 365 * (1 - crowding), 0)
        return births - 1 / (species.lifespan_years * 365)

    def settle_hauls(self, stays):
        """Give each boat its profit, and return what is taken from each cell."""
        hauls = {boat: boat.haul(boat.cell) for boat in self.boats if boat.cell is not None}
        wanted = self.imposed * self.fish
        for boat, haul in hauls.items():
            wanted[boat.cell] += haul
        taken = np.minimum(wanted, stays)
        granted = divide(taken, wanted)
        for boat in self.boats:
            if boat.cell is None:
                boat.profit = -boat.kind.daily_cost
            else:
                catch = hauls[boat] * granted[boat.cell]
                boat.profit = catch * self.value - boat.cost(boat.port.distance[boat.cell])
        return taken

    def record(self, catch, profit):
        today = {"stock": self.fish.sum(), "catch": catch, "boats": len(self.boats), "profit": profit}
        for name, value in today.items():
            self.series[name].append(value)


def divide(top, bottom):
    """top / bottom, and 0 where bottom is 0."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
