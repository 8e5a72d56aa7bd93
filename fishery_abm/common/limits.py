"""Sizes past which input is refused, before time or memory is spent on it."""

MAX_MAP_CELLS = 2_000_000
MAX_PORT_CELLS = 50_000_000  # ports x sea cells: each port keeps its distance to every cell
MAX_SPECIES = 20
MAX_BOATS = 200_000
MAX_YEARS = 1000
MAX_STORED_VALUES = 100_000_000  # for the fields of one result, and again for its series
MAX_SCENARIO_MB = 20
MAX_DATA_MB = 200
