"""What the compiled schemes are given, and the small steps that they share."""

from typing import NamedTuple

from fishery_abm.biology.community import Community
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.compiled import inlined, kernel
from fishery_abm.core.intrinsics import bits_of

# Densities below this become 0, before they reach the subnormal numbers that many processors are slow on.
# Regrowth from here would take 460 / r years.
TINY = 1e-200

# The tally sums each of these terms over time and over a strip's rows.
EXPOSURE, GROWTH, CLIPPED = 0, 1, 2
TERMS = 3


class Equation(NamedTuple):
    """du/dt = -speed heading(t) du/dx + diffusion laplacian(u) + (growth per head - harvest) u"""

    # The first five are those of a Community, laid flat: threaded loops cannot take nested tuples.
    growth: Floats
    crowding: Floats
    interaction: Floats
    form: Ints
    ground: Floats
    heading: Floats
    """By species and month: 1, -1 or 0."""
    peak: Floats
    sd: Floats
    """Of spawning. It is 0 for a species that breeds evenly all year."""
    stiffness: Floats
    """Of each species' growth form."""
    diffusion: Floats
    """By member and species, as is speed."""
    speed: Floats
    harvest: Floats
    """By member, strip, species and x."""
    strip_of_row: Ints
    dx: float
    dy: float
    open_ends: bool


class Workspace(NamedTuple):
    """What a scheme books, and its scratch. Each thread has a block of the grid's rows or columns."""

    tally: Floats
    """By member, block, term, strip, species and x."""
    inflow: Floats
    """By member and species."""
    work: Floats
    """By block: three arrays by species and x."""
    lines: Floats
    """By block: lines as long as the grid's longer side."""


@inlined
def community_of(equation: Equation) -> Community:
    return Community(equation.growth, equation.crowding, equation.interaction, equation.form, equation.ground)


@inlined
def flushed(value: float) -> float:
    """NaN passes through."""
    return 0.0 if abs(value) < TINY else value


@inlined
def block_range(size: int, block: int, space: Workspace) -> range:
    return range(size * block // len(space.work), size * (block + 1) // len(space.work))


@inlined
def copy_line(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def any_negative(line: Floats) -> bool:
    signs = 0
    for index in range(len(line)):
        signs |= bits_of(line[index])
    return signs < 0


@kernel
def clip_line(line: Floats, clipped: Floats) -> None:
    """Set negative densities to 0, and book what that adds."""
    for index in range(len(line)):
        if line[index] <= 0.0:
            clipped[index] -= line[index]
            line[index] = 0.0
