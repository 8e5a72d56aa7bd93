"""Defaults, and the sizes past which a search or a ranking is refused."""

EVALUATIONS, POPULATION, POINTS, PATCHES, REPLICATES = 300, 12, 8, 3, 10

MAX_EVALUATIONS = 20_000
MAX_POPULATION = 1000
MAX_POLICIES = 50
MAX_REPLICATES = 1000
MAX_RUNS = 200_000  # their figures are held in memory
MAX_PATCHES = 30
MAX_OBJECTIVES = 4
MAX_LAYOUT_CELLS = 500_000  # each is listed in the saved scenario
