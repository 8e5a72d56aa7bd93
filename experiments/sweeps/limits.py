"""Sizes past which a sweep is refused, before time or memory is spent on it."""

MAX_RUNS = 2_000_000
MAX_RUNS_WITH_SERIES = 100_000  # each has a file
MAX_KEYS = 50
MAX_POINT_VALUES = 20_000_000  # points x keys
MAX_INPUT_MB = 500  # all the files that the runs read, as each worker is sent them
MAX_LOCAL_WORKERS = 256
