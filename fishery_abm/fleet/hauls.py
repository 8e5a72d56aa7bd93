"""Settles the day's hauls, compiled: where more is wanted than a cell can give, all share in proportion."""

from fishery_abm.common.arrays import Bools, Floats, Records
from fishery_abm.common.compiled import inlined, kernel
from fishery_abm.common.mesh.hexes import NO_CELL
from fishery_abm.fleet.economics import all_fish, cost, haul
from fishery_abm.sea.update import staying

# Columns of the tally by cell. The catch of each species follows from CATCH on.
EFFORT, PROFIT, CATCH = 0, 1, 2


@inlined
def _share_granted(
    stocks: Records, fish: Floats, habitat: Floats, can_leave: Bools, wanted: Floats, species: int, cell: int
) -> float:
    most = staying(stocks[species], fish[species, cell], habitat[species, cell], can_leave[species, cell])
    return 1.0 if wanted[species, cell] <= most else float(most / wanted[species, cell])


@kernel
def settle_boats(
    boats: Records,
    ports: Records,
    kinds: Records,
    distance_km: Floats,
    port_catch: Floats,
    stocks: Records,
    fish: Floats,
    habitat: Floats,
    can_leave: Bools,
    wanted: Floats,
    tally: Floats,
) -> None:
    """Add each boat's haul to `wanted`, then work out its catch and profit from what it gets."""
    for index in range(len(ports)):
        port = ports[index]
        for row in range(port.first_row, port.first_row + port.boats):
            boat = boats[row]
            boat.haul = 0.0
            count = 0.0 if boat.cell == NO_CELL else all_fish(fish, boat.cell)
            if count > 0.0:
                boat.haul = haul(kinds[boat.kind], count, distance_km[index, boat.cell])
                for species in range(len(stocks)):
                    wanted[species, boat.cell] += boat.haul * (fish[species, boat.cell] / count)

    port_catch[:] = 0.0
    for index in range(len(ports)):
        port = ports[index]
        port.profit = 0.0
        for row in range(port.first_row, port.first_row + port.boats):
            boat = boats[row]
            cell = boat.cell
            boat.catch = revenue = 0.0
            if boat.haul > 0.0:
                count = all_fish(fish, cell)
                for species in range(len(stocks)):
                    granted = _share_granted(stocks, fish, habitat, can_leave, wanted, species, cell)
                    catch = boat.haul * (fish[species, cell] / count) * granted
                    boat.catch += catch
                    revenue += catch * stocks[species].value
                    port_catch[index, species] += catch
                    tally[cell, CATCH + species] += catch
            boat.profit = revenue - cost(kinds[boat.kind], 0.0 if cell == NO_CELL else distance_km[index, cell])
            port.profit += boat.profit
            if cell != NO_CELL:
                tally[cell, EFFORT] += 1.0
                tally[cell, PROFIT] += boat.profit
        port.mean_profit = port.profit / max(1, port.boats)


@kernel
def settle_imposed(
    imposed: Floats, stocks: Records, fish: Floats, habitat: Floats, can_leave: Bools, wanted: Floats, tally: Floats
) -> None:
    """Tally what imposed harvest gets. It is already in `wanted`, with the boats' hauls."""
    for species in range(len(stocks)):
        for cell in range(fish.shape[1]):
            granted = _share_granted(stocks, fish, habitat, can_leave, wanted, species, cell)
            tally[cell, CATCH + species] += imposed[species, cell] * granted
