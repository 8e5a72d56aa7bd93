"""What a field of effort takes from the sea, and what it earns."""

from continuum.hexsea.growth import CATCH, CATCH_BORN_INSIDE
from fishery_abm.core.arrays import Floats, Record, Records
from fishery_abm.core.compiled import add_in_any_order, inlined, kernel

# Rows of the tally by cell. The catch of each species follows from CELL_CATCH on.
EFFORT, PROFIT, CELL_CATCH = 0, 1, 2
WORK_ROWS = 4

Gear = tuple[float, float, float, float, float]


@inlined
def gear_of(group: Record) -> Gear:
    """Read once, outside a loop, these let it vectorise."""
    return group.efficiency, group.capacity, group.time_per_km, group.cost_per_km, group.daily_cost


@inlined
def daily_haul(gear: Gear, fish: float, distance_km: float) -> float:
    return min(gear[1], gear[0] * fish * max(0.0, 1.0 - distance_km * gear[2]))


@inlined
def daily_cost(gear: Gear, distance_km: float) -> float:
    return gear[3] * distance_km + gear[4]


@kernel
def survey(fish: Floats, fish_value: Floats, count: Floats, price: Floats) -> None:
    """Fill in each cell's fish of all species, and the mean value of one."""
    for cell in range(len(count)):
        count[cell], price[cell] = fish[0, cell], fish_value[0]
    for species in range(1, len(fish)):
        for cell in range(len(count)):
            count[cell] += fish[species, cell]
            share = fish[species, cell] / count[cell] if count[cell] > 0.0 else 0.0
            price[cell] += share * (fish_value[species] - price[cell])


@kernel
def take_hauls(
    groups: Records,
    boats: Floats,
    effort: Floats,
    distance_km: Floats,
    fish_value: Floats,
    days: int,
    fish: Floats,
    marked: Floats | None,
    work: Floats,
    group_catch: Floats,
    group_profit: Floats,
    totals: Floats,
    tally: Floats,
) -> None:
    """Fish for some days with `effort` boats by group and cell. Where more is wanted than there is, all share."""
    count, price, met, wanted = work[0], work[1], work[2], work[3]
    survey(fish, fish_value, count, price)
    _add_up_hauls(groups, effort, distance_km, count, wanted)
    # Boats meet the stock as it is half-way through their days.
    for cell in range(len(count)):
        met[cell] = count[cell] / (1.0 + 0.5 * (days - 1) * wanted[cell] / max(count[cell], 1e-300))
    if days > 1:
        _add_up_hauls(groups, effort, distance_km, met, wanted)
    # From here, `count` is the share of a cell's fish that each fish of a day's haul comes to.
    for cell in range(len(count)):
        count[cell] = days / max(count[cell], days * wanted[cell], 1e-300)

    for index in range(len(groups)):
        gear, distance, present = gear_of(groups[index]), distance_km[groups[index].port], effort[index]
        travel = at_sea = revenue = 0.0
        for cell in range(len(count)):
            travel = add_in_any_order(travel, present[cell] * distance[cell])
            at_sea = add_in_any_order(at_sea, present[cell])
            tally[EFFORT, cell] += days * present[cell]
            tally[PROFIT, cell] -= days * present[cell] * daily_cost(gear, distance[cell])
        for species in range(len(fish)):
            catch = 0.0
            for cell in range(len(count)):
                hauled = present[cell] * daily_haul(gear, met[cell], distance[cell])
                catch = add_in_any_order(catch, hauled * count[cell] * fish[species, cell])
            group_catch[index, species] = catch
            totals[CATCH, species] += catch
            revenue += catch * fish_value[species]
        saved_in_port = (gear[4] - groups[index].port_cost) * (boats[index] - at_sea)
        group_profit[index] = revenue - days * (gear[3] * travel + gear[4] * boats[index] - saved_in_port)

    for species in range(len(fish)):
        born_inside, value = 0.0, fish_value[species]
        for cell in range(len(count)):
            share = min(1.0, wanted[cell] * count[cell])
            caught = share * fish[species, cell]
            fish[species, cell] -= caught
            tally[CELL_CATCH + species, cell] += caught
            tally[PROFIT, cell] += caught * value
            if marked is not None:
                born_inside = add_in_any_order(born_inside, share * marked[species, cell])
                marked[species, cell] *= 1.0 - share
        totals[CATCH_BORN_INSIDE, species] += born_inside


@kernel
def _add_up_hauls(groups: Records, effort: Floats, distance_km: Floats, fish: Floats, wanted: Floats) -> None:
    wanted[:] = 0.0
    for index in range(len(groups)):
        gear, distance, present = gear_of(groups[index]), distance_km[groups[index].port], effort[index]
        for cell in range(len(fish)):
            wanted[cell] += present[cell] * daily_haul(gear, fish[cell], distance[cell])
