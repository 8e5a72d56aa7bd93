"""The likeliest parameters, together with the likeliest levels of model noise and survey error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from continuum.estimation.ensemble import BlownUp
from continuum.estimation.gauss_newton import Goals, descend, linearise
from continuum.estimation.problem import Problem
from continuum.estimation.record import Record
from fishery_abm.core.arrays import Floats

SIGNIFICANT = 0.01
CLEAR_GAIN = 3.0  # in log likelihood
PROBES = 40
RUNG = 3.0  # the factor between the levels of model noise that are tried
MOST_RUNGS = 12
# A short record can hide model noise that matters, so the test for it is run at a level of this many over its size.
BENEFIT_OF_DOUBT = 20
SMALLEST_FACTOR = 1e-5  # of the surveys' stated error; data with no error at all stop here


@dataclass(frozen=True, eq=False)
class BestFit:
    record: Record
    scores: Floats
    misses: Floats
    slopes: Floats
    """By parameter and value."""
    settled: bool
    shows_noise: bool = False
    """Whether estimated model noise is beyond reasonable doubt, and not just the likeliest reading."""

    @property
    def freedom(self) -> int:
        return max(1, self.record.size - len(self.scores))

    @property
    def chi_squared(self) -> float:
        return float(self.misses @ self.misses)

    @property
    def is_too_far(self) -> bool:
        """Whether the misses are larger than chance allows."""
        return bool(chdtrc(self.freedom, self.chi_squared) < SIGNIFICANT)


@dataclass(frozen=True, eq=False)
class Search:
    problem: Problem
    members: int
    seed: int
    """Every level of noise is tried with the same draws, so that their likelihoods can be compared."""
    rescale_surveys: bool
    on_pass: Callable[[], object] = lambda: None

    def run(self, starts: Floats, noise_guess: float) -> BestFit:
        noise = self.problem.noise
        if not (noise and noise.most_sd):
            return self._fit(starts, lambda _: noise.sd if noise else 0.0, 1.0)
        try:
            perfect = self._fit(starts, lambda _: 0.0, 1.0)
        except BlownUp:  # a model may need steering to get through the record at all
            return replace(self._climb(starts, noise_guess or noise.sd, 1.0, noise.most_sd), shows_noise=True)
        if not self._needs_noise(perfect, noise.sd):
            return perfect
        factor = min(1.0, perfect.record.survey_factor)
        noisy = self._climb(np.vstack([starts[0], perfect.scores]), noise_guess or noise.sd, factor, noise.most_sd)
        # The first fit may only have been caught in a false minimum, which steering smooths away.
        perfect = self._fit(np.vstack([perfect.scores, noisy.scores]), lambda _: 0.0, perfect.record.survey_factor)
        gain = self._merit(noisy) - self._merit(perfect)
        return replace(noisy, shows_noise=gain > CLEAR_GAIN) if gain > 0 else perfect

    def _fit(self, starts: Floats, noise_sd: Callable[[float], float], factor: float) -> BestFit:
        """`noise_sd` is given the factor on the surveys' error, which is settled here too if it is unknown."""
        for _ in range(6):
            record = Record(self.problem, starts[0], noise_sd(factor), factor, self.members, self.seed)
            scores, cost, settled = descend(record, starts, Goals.unperturbed(*starts.shape), self.on_pass)
            if not np.isfinite(cost).any():
                raise BlownUp("the model blows up with the parameters that fit best. Check the bounds.")
            lowest = int(cost.argmin())
            starts = scores[lowest][None]
            misses, slopes = linearise(record, starts)
            fit = BestFit(record, starts[0], misses[0], slopes[0], bool(settled[lowest]))
            wanted = max(SMALLEST_FACTOR, factor * math.sqrt(fit.chi_squared / fit.freedom))
            if not self.rescale_surveys or abs(math.log(wanted / factor)) < (0.2 if record.is_steered else 0.001):
                break
            factor = wanted
        return fit

    def _merit(self, fit: BestFit) -> float:
        """The log likelihood with the parameters integrated out, by Laplace's method, less a constant."""
        least = (SMALLEST_FACTOR / fit.record.survey_factor) ** 2
        excess = max(least, fit.chi_squared / fit.freedom) if self.rescale_surveys else 1.0
        slopes = fit.slopes * (np.exp(-(fit.scores**2) / 2) / math.sqrt(2 * math.pi * excess))[:, None]
        narrowing = np.log1p(np.linalg.svd(slopes, compute_uv=False) ** 2).sum()
        spread = fit.record.log_determinant + fit.record.size * math.log(excess)
        if self.rescale_surveys:
            # A prior that is flat in the surveys' sd, or a short record could put all its error down to the model.
            spread -= math.log(excess * fit.record.survey_factor**2)
        return -0.5 * float(fit.chi_squared / excess + fit.scores @ fit.scores + spread + narrowing)

    def _needs_noise(self, fit: BestFit, sd: float) -> bool:
        """A score test: do the misses look more like the effects of model noise than chance would have them?"""
        if fit.is_too_far:
            return True
        rng = np.random.default_rng(self.seed)
        effects = fit.record.misses(np.tile(fit.scores, (PROBES, 1)), (sd, rng)) - fit.misses
        if not np.isfinite(effects).all():
            return True
        absorbed = np.linalg.qr(fit.slopes.T).Q
        effects -= effects @ absorbed @ absorbed.T
        by_chance = rng.chisquare(1, (4000, PROBES)) @ np.linalg.eigvalsh(effects @ effects.T)
        level = max(SIGNIFICANT, BENEFIT_OF_DOUBT / fit.record.size)
        return bool((by_chance >= np.square(effects @ fit.misses).sum()).mean() <= level)

    def _climb(self, starts: Floats, guess: float, factor: float, most: float) -> BestFit:
        """Go up or down a ladder of ratios of model noise to survey error, while the likelihood rises."""
        fits: dict[float, BestFit] = {}
        merits: dict[float, float] = {}

        def attempt(rung: float) -> None:
            near = fits[min(fits, key=lambda tried: abs(tried - rung))] if fits else None
            begin = (near.scores[None], near.record.survey_factor) if near else (starts, factor)
            try:
                fits[rung] = self._fit(begin[0], lambda now: min(most, guess * RUNG**rung * now / factor), begin[1])
                merits[rung] = self._merit(fits[rung])
            except BlownUp:
                if not fits:
                    raise
                merits[rung] = -math.inf

        attempt(0)
        attempt(-1)
        way = 1 if merits[0] >= merits[-1] else -1
        for _ in range(MOST_RUNGS):
            top = max(merits, key=merits.__getitem__)
            at_most = way > 0 and fits[top].record.noise_sd >= most
            if top + way in merits or at_most or (way < 0 and merits[top] - merits[top + 1] < 0.1):
                break
            attempt(top + way)
        top = max(merits, key=merits.__getitem__)
        below, above = (merits[top] - merits.get(top + side, -math.inf) for side in (-1, 1))
        if 0 < below + above < math.inf:  # the peak of a parabola through three rungs
            attempt(top + (below - above) / (below + above) / 2)
        return fits[max(merits, key=merits.__getitem__)]
