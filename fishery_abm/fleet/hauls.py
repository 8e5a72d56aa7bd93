"""Settles the day's hauls, compiled: where more is wanted than a cell can give, all share in proportion."""

from fishery_abm.core.arrays import Bools, Floats, Ints, Records
from fishery_abm.core.compiled import inlined, kernel
from fishery_abm.core.intrinsics import AHEAD, prefetch
from fishery_abm.fleet.economics import all_fish, cost, haul
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.sea.update import rates, staying

# Columns of the tally by cell. The catch of each species follows from CATCH on.
EFFORT, PROFIT, CATCH = 0, 1, 2


@inlined
def share_granted(
    stocks: Records, fish: Floats, habitat: Floats, can_leave: Bools, wanted: Floats, species: int, cell: int
) -> float:
    most = staying(rates(stocks[species]), fish[species, cell], habitat[species, cell], can_leave[species, cell])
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
) -> bool:
    """Add each boat's haul to `wanted`, then work out its catch and profit from what it gets.

    Returns whether any of their cells may be short of fish, which is rare.
    """
    short = _cast_nets(boats, ports, kinds, distance_km, stocks, fish, habitat, wanted)
    port_catch[:] = 0.0
    for index in range(len(ports)):
        port = ports[index]
        port.profit = 0.0
        for row in range(port.first_row, port.first_row + port.boats):
            prefetch(tally, cell_ahead(boats, row))
            boat = boats[row]
            cell = boat.cell
            boat.catch = revenue = 0.0
            if boat.haul > 0.0:
                for species in range(len(stocks)):
                    catch = boat.haul * _share_of_fish(fish, species, cell)
                    if short:
                        catch *= share_granted(stocks, fish, habitat, can_leave, wanted, species, cell)
                    boat.catch += catch
                    revenue += catch * stocks[species].value
                    port_catch[index, species] += catch
                    tally[cell, CATCH + species] += catch
            boat.profit = revenue - boat.cost
            boat.earned += boat.profit
            port.profit += boat.profit
            if cell != NO_CELL:
                tally[cell, EFFORT] += 1.0
                tally[cell, PROFIT] += boat.profit
        port.mean_profit = port.profit / max(1, port.boats)
    return short


@inlined
def _cast_nets(
    boats: Records,
    ports: Records,
    kinds: Records,
    distance_km: Floats,
    stocks: Records,
    fish: Floats,
    habitat: Floats,
    wanted: Floats,
) -> bool:
    short = False
    for index in range(len(ports)):
        port = ports[index]
        for row in range(port.first_row, port.first_row + port.boats):
            soon = cell_ahead(boats, row)
            prefetch(fish[0], soon)
            prefetch(wanted[0], soon)
            prefetch(habitat[0], soon)
            prefetch(distance_km[index], soon)
            boat = boats[row]
            kind, cell = kinds[boat.kind], boat.cell
            if cell == NO_CELL:
                boat.haul, boat.cost = 0.0, kind.port_cost
                continue
            boat.haul = haul(kind, all_fish(fish, cell), distance_km[index, cell])
            boat.cost = cost(kind, distance_km[index, cell])
            if boat.haul > 0.0:
                for species in range(len(fish)):
                    wanted[species, cell] += boat.haul * _share_of_fish(fish, species, cell)
                    least = staying(rates(stocks[species]), fish[species, cell], habitat[species, cell], True)
                    short |= wanted[species, cell] > least
    return short


@inlined
def _share_of_fish(fish: Floats, species: int, cell: int) -> float:
    return 1.0 if len(fish) == 1 else float(fish[species, cell] / all_fish(fish, cell))


@inlined
def cell_ahead(boats: Records, row: int) -> int:
    return int(boats[min(row + 2 * AHEAD, len(boats) - 1)].cell)


@kernel
def settle_imposed(
    imposed: Floats, stocks: Records, fish: Floats, habitat: Floats, can_leave: Bools, wanted: Floats, tally: Floats
) -> None:
    """Tally what imposed harvest gets. It is already in `wanted`, with the boats' hauls."""
    for species in range(len(stocks)):
        for cell in range(fish.shape[1]):
            granted = share_granted(stocks, fish, habitat, can_leave, wanted, species, cell)
            tally[cell, CATCH + stocks[species].species] += imposed[species, cell] * granted


@kernel
def ration(fished: Ints, stocks: Records, fish: Floats, habitat: Floats, can_leave: Bools, wanted: Floats) -> None:
    """Cut what is wanted from each fished cell to what it can give."""
    for species in range(len(stocks)):
        for cell in fished:
            if cell != NO_CELL:
                most = staying(
                    rates(stocks[species]), fish[species, cell], habitat[species, cell], can_leave[species, cell]
                )
                wanted[species, cell] = min(wanted[species, cell], most)
