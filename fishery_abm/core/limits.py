"""Sizes past which input is refused, before time or memory is spent on it."""

MAX_MAP_CELLS = 2_000_000
MAX_PORT_CELLS = 50_000_000  # ports x sea cells: each port keeps its distance to every cell
MAX_LIVE_CELLS = 500_000  # map cells x species in the app, where each tab holds two models
MAX_UPLOAD_MB = 20
MAX_NAME_LENGTH = 100
MAX_SPECIES = 20
MAX_COHORT_CELLS = 40_000_000  # species, each of their ages counted, x sea cells
MAX_BOAT_RULES = 100
MAX_TERMS = 20_000_000  # values in the tables of what rules mean for each port, kind of boat, region and cohort
MAX_BOATS = 200_000
MAX_YEARS = 1000
MAX_STORED_VALUES = 100_000_000  # for the fields of one result, and again for its series
USUAL_STORED_VALUES = 12_000_000  # what the fields keep to unless more is asked for
MAX_SCENARIO_MB = 20
MAX_DATA_MB = 200
MAX_GRID_VALUES = 10_000_000  # points x species of a field model
MAX_POINT_STEPS = 200_000_000_000  # grid values x time steps: about half an hour
MAX_FIELD_RULES = 100  # zones and rules together, on a grid
MAX_SPAN_DEGREES = 90  # of a real map, each way
MAX_RASTER_SIDE = 2_000_000  # points along one axis of a raster file
MAX_WINDOW_POINTS = 500_000_000  # of a raster, within the map's box
KEPT_RASTER_POINTS = 16_000_000  # a larger window is thinned to this
MAX_BLOCK_POINTS = 50_000_000  # in one compressed tile, which can only be unpacked whole
MAX_TABLE_PORTS = 1000  # or kinds of boat, in a table for `fishery new`
