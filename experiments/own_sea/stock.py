"""The fish of a draft: the figures that the user gave, and placeholders for the rest."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from experiments.own_sea.marks import Keys, Placeholder, Setting, Sourced, rounded, span
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.units import KG_PER_TONNE

# The intrinsic rate of increase r, as FishBase and CMSY range it, and a mean lifespan to go with it.
RESILIENCE = {"high": (0.6, 1.5, 2), "medium": (0.2, 0.8, 5), "low": (0.05, 0.5, 10), "very-low": (0.015, 0.1, 25)}
USUAL_SHARES = (0.2, 0.4, 0.7)  # of unfished: low, the placeholder, and high
WEIGHT_KG = 2.0
USUAL_PRICE = 5.0  # a kg, in dollars or the like
# To a power of ten, how much of a currency buys what a dollar does. It only sizes a placeholder.
SMALL_CURRENCIES = {
    10: "BRL CNY DKK GHS HKD MAD MXN MYR MVR NAD NOK PEN PLN SBD SCR SEK THB TWD ZAR",
    100: "BDT CVE DZD EGP INR ISK JPY ¥ KES LKR MUR MZN PHP PKR RUB TRY VUV XPF",
    1000: "ARS CLP COP CRC KRW ₩ MGA MMK NGN TZS XAF XOF",
    10000: "GNF IDR VND",
}
USUAL_DIFFUSION = 200  # km² a year
# In years. Slower fish would never leave the cells of a large sea, and faster ones would mix a small one at once.
CROSSING_YEARS = (100, 2000)


@dataclass(frozen=True)
class Known:
    """What the user said of the fishery as a whole."""

    landings_tonnes: float | None = None
    price: float | None = None
    share_of_unfished: float | None = None
    resilience: str | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        for name, low, high, wanted in (
            ("landings_tonnes", 1e-3, 1e9, "the tonnes landed in a year, from 0.001 to a billion"),
            ("price", 1e-9, 1e12, "what a boat is paid for a kg, above 0"),
            ("share_of_unfished", 0.01, 0.99, "a share from 0.01 to 0.99, such as 0.35 for 35%"),
        ):
            if (value := getattr(self, name)) is None:
                continue
            if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
                raise InputError(f"--{name.replace('_', '-')} {quoted(value)} will not do. Give {wanted}.")
            object.__setattr__(self, name, rounded(float(value), 17))
        if self.resilience is not None:
            level = "-".join(str(self.resilience).lower().replace("_", " ").split())
            if level not in RESILIENCE:
                raise InputError(f"--resilience {quoted(self.resilience)} is not known. {suggest(level, RESILIENCE)}")
            object.__setattr__(self, "resilience", level)

    @property
    def price_per_kg(self) -> float | Placeholder:
        code = str(self.currency).upper()
        scale = next((scale for scale, codes in SMALL_CURRENCIES.items() if code in codes.split()), 1)
        return self.price or Placeholder.within(5, USUAL_PRICE * scale)

    @property
    def rates(self) -> tuple[float, float, float]:
        """Of increase: the lowest, the middle and the highest."""
        slowest, fastest, _ = RESILIENCE[self.resilience or "medium"]
        return slowest, rounded(math.sqrt(slowest * fastest)), fastest

    @property
    def lifespan_years(self) -> float:
        return RESILIENCE[self.resilience or "medium"][2]

    def stock_kg(self, tonnes: float) -> float:
        """The well-mixed stock that yields so much a year."""
        return KG_PER_TONNE * tonnes / self.rates[1] / (1 - (self.share_of_unfished or USUAL_SHARES[1]))

    def capacity_kg(self, tonnes: float) -> float:
        unfished_kg = self.stock_kg(tonnes) / (self.share_of_unfished or USUAL_SHARES[1])
        return unfished_kg * (1 + 1 / self.lifespan_years / self.rates[1])


def fish_keys(known: Known, landings: object, sea_km2: float, out_of_reach: float, *, is_counted: bool) -> Keys:
    """`out_of_reach` is the share of the habitat that no boat can fish, and which therefore stays unfished."""
    low, usual, high = (round(r + 1 / known.lifespan_years, 3) for r in known.rates)
    rates = span(low, high, log=True)
    growth = Sourced(usual, f"{known.resilience} resilience", rates) if known.resilience else Placeholder(usual, rates)
    least, share, most = (min(0.99, round(out_of_reach + (1 - out_of_reach) * each, 2)) for each in USUAL_SHARES)
    diffusion = float(np.clip(USUAL_DIFFUSION, sea_km2 / CROSSING_YEARS[1], sea_km2 / CROSSING_YEARS[0]))
    return {
        "growth_per_year": growth,
        "lifespan_years": Setting(known.lifespan_years),
        "diffusion_km2_per_year": Placeholder.within(10, rounded(diffusion, 1)),
        "weight_kg": Placeholder.within(5, WEIGHT_KG) if is_counted else Setting(WEIGHT_KG),
        "price_per_kg": known.price_per_kg,
        "today": {
            "landings_tonnes": landings,
            "share_of_unfished": known.share_of_unfished or Placeholder(share, span(least, most)),
        },
    }
