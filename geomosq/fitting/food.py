"""The two-rate model from larvae reared on several foods (Romeo Aznar et al. 2015, section 5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geomosq.errors import FitError, warn
from geomosq.fitting.optimum import undetermined
from geomosq.fitting.result import CONFIDENCE, INTERVAL, Fit, columns
from geomosq.models.aznar2015 import TwoRates, draw_times
from geomosq.models.paper import Floats, floats

MOST_STEPS = (300, 150)  # that the search tries: fixed ones before pupation, and after
_FEWEST_LARVAE = 5
_SIMULATIONS = 20_000

Sample = tuple[Floats, Floats]  # one food's days of pupation and of emergence


@dataclass(frozen=True)
class Treatments:
    """The time to pupation at each food. Emergence comes `pupal_steps` fixed steps later."""

    pupation: tuple[TwoRates, ...]
    pupal_steps: int
    error: float  # eq. 15

    @property
    def emergence(self) -> tuple[TwoRates, ...]:
        steps = self.pupation[0].fixed_steps + self.pupal_steps
        return tuple(replace(times, fixed_steps=steps) for times in self.pupation)

    @property
    def vector(self) -> Floats:
        first = self.pupation[0]
        shared = (first.fixed_steps, self.pupal_steps, first.food_steps, first.fixed_step_days)
        pupal_days = self.pupal_steps * first.fixed_step_days
        return floats([*shared, pupal_days, *(times.mean for times in self.pupation)])

    def simulate(
        self, sizes: Sequence[tuple[int, int]], random: np.random.Generator, *, daily: bool
    ) -> list[Sample]:
        samples = []
        for times, (pupae, adults) in zip(self.pupation, sizes, strict=True):
            days = floats(draw_times(times, self.pupal_steps, pupae, random))
            days = np.rint(days) if daily else days
            samples.append((days[0], days[1, :adults]))
        return samples


@dataclass(frozen=True)
class FoodFit(Fit[Mapping[float, Mapping[str, TwoRates]]]):
    """A `Fit` whose `model` and `goodness` go by food, then by ``"pupation"`` or ``"emergence"``.

    The ``p_value`` among its statistics tests eq. 10.

    Attributes
    ----------
    goodness
        Table 3: the ``observations``; the Kolmogorov–Smirnov ``distance`` and its ``p_ks``;
        ``p_ks_restricted`` and ``p_chi2_restricted``, among the samples whose mean and variance are
        as near as the data's; and ``r_squared`` of the daily counts.
    """

    goodness: Mapping[float, Mapping[str, Mapping[str, float]]]


def fit_food(
    food: ArrayLike, pupation: ArrayLike, emergence: ArrayLike, *, draws: int = 400, seed: int = 0
) -> FoodFit:
    """Fit the two-rate model to larvae reared on several foods (Romeo Aznar et al., eqs 12–15).

    Parameters
    ----------
    food
        Each larva's density of food, in any one unit. Two or more foods need five adults each.
    pupation
        Its days from hatching to pupation.
    emergence
        Its days from hatching to emergence; NaN for a pupa that died.
    draws
        How many experiments like this one the parametric bootstrap simulates; 40 or more. If all
        days are whole, those are counted daily too.
    seed
        Of the simulations.

    Returns
    -------
    FoodFit
        Its `model` has a `TwoRates` for each food and event. The estimates are ``fixed_steps``,
        ``pupal_steps`` and ``food_steps``, and in days ``fixed_step_days``, ``pupal_days`` and each
        ``pupation_days_at_<food>``. Their intervals are the bootstrap's.

    Raises
    ------
    FitError
        If the larvae are too few, or do not determine the length of a step.
    """
    emerged = np.atleast_1d(floats(emergence))
    food, pupation, _ = columns(food=food, pupation=pupation, emergence=np.nan_to_num(emerged))
    emerged = np.broadcast_to(emerged, food.shape)
    if pupation.min() <= 0 or (emerged < pupation).any():
        raise FitError("Pupation must come after day 0, and emergence no earlier than pupation.")
    foods = np.unique(food).tolist()
    samples = [(pupation[food == f], emerged[(food == f) & ~np.isnan(emerged)]) for f in foods]
    sizes = [(len(pupae), len(adults)) for pupae, adults in samples]
    if len(foods) < 2 or min(adults for _, adults in sizes) < _FEWEST_LARVAE or draws < 40:
        raise FitError(
            f"Too few points: the two-rate model needs 2 or more foods, each with {_FEWEST_LARVAE} "
            "or more adults, and 40 or more draws."
        )
    best = estimate(samples)
    if best is None:
        raise undetermined(["the length of a step"])
    if np.any(best.vector[:2] == MOST_STEPS):
        warn("The times vary too little to count the fixed steps. Their numbers are lower limits.")

    random = np.random.default_rng(seed)
    daily = all((days == np.rint(days)).all() for sample in samples for days in sample)
    replicas = bootstrap(best, sizes, draws, random, daily=daily)
    drawn = floats([replica.vector for replica in replicas])
    names = ["fixed_steps", "pupal_steps", "food_steps", "fixed_step_days", "pupal_days"]
    names += [f"pupation_days_at_{each:g}" for each in foods]
    ends = np.quantile(drawn, INTERVAL, axis=0).T.tolist()

    events = ("pupation", "emergence")
    model = {
        each: dict(zip(events, times, strict=True))
        for each, *times in zip(foods, best.pupation, best.emergence, strict=True)
    }
    return FoodFit(
        model,
        dict(zip(names, best.vector.tolist(), strict=True)),
        {name: (low, high) for name, (low, high) in zip(names, ends, strict=True)},
        {
            "observations": len(food),
            "p_value": float(np.mean([replica.error > best.error for replica in replicas])),
        },
        drawn,
        {
            each: {
                event: _goodness(model[each][event], days, random, daily=daily)
                for event, days in zip(events, sample, strict=True)
            }
            for each, sample in zip(foods, samples, strict=True)
        },
    )


def estimate(
    samples: Sequence[Sample], most_steps: tuple[int, int] = MOST_STEPS
) -> Treatments | None:
    """Eqs 12, 13 and 15, over every pair of step counts. None if no pair leaves time for food."""
    (mean_p, mean_a), (var_p, var_a) = (
        np.transpose([[moment(days) for days in sample] for sample in samples])[..., None, None]
        for moment in (np.mean, lambda days: np.var(days, ddof=1))
    )
    fixed, pupal = np.ogrid[1 : most_steps[0] + 1, 1 : most_steps[1] + 1]
    step = np.mean(mean_a - mean_p) / pupal
    waiting = (mean_p + mean_a - (2 * fixed + pupal) * step) / 2  # m·τ_j
    is_possible = (waiting > 0).all(axis=0) & (step > 0)
    if not is_possible.any():
        return None
    # Eq. 15 is a parabola in 1/m, so the best whole m lies beside its vertex.
    left_p, left_a = var_p - fixed * step**2, var_a - (fixed + pupal) * step**2
    constant = (left_p**2 / mean_p + left_a**2 / mean_a).sum(axis=0)
    linear = (waiting**2 * (left_p / mean_p + left_a / mean_a)).sum(axis=0)
    square = ((waiting**2) ** 2 * (1 / mean_p + 1 / mean_a)).sum(axis=0)
    vertex = np.clip(square / np.maximum(linear, 1e-12), 1, most_steps[0])
    steps = np.stack([np.floor(vertex), np.ceil(vertex)])
    errors = np.where(is_possible, constant - 2 * linear / steps + square / steps**2, np.inf)
    side, row, column = (int(i) for i in np.unravel_index(errors.argmin(), errors.shape))
    food_steps = int(steps[side, row, column])
    pupation = tuple(
        TwoRates(row + 1, float(step[0, column]), food_steps, days / food_steps)
        for days in waiting[:, row, column].tolist()
    )
    return Treatments(pupation, column + 1, float(errors[side, row, column]))


def bootstrap(
    truth: Treatments,
    sizes: Sequence[tuple[int, int]],
    count: int,
    random: np.random.Generator,
    *,
    daily: bool,
) -> list[Treatments]:
    """Appendix B: the estimates from `count` simulated experiments."""
    replicas = [estimate(truth.simulate(sizes, random, daily=daily)) for _ in range(count)]
    usable = [replica for replica in replicas if replica]
    if len(usable) < CONFIDENCE * count:
        raise undetermined(["the length of a step"])
    return usable


def _goodness(
    times: TwoRates, days: Floats, random: np.random.Generator, *, daily: bool
) -> dict[str, float]:
    """Section 5.2, on days counted to the nearest. The first sample is the data."""
    simulated = draw_times(times, 0, (_SIMULATIONS, len(days)), random)[0]
    samples = np.vstack([days, np.rint(simulated) if daily else simulated])
    last = int(max(np.rint(days.max()), times.quantile(0.999))) + 1
    expected = np.append(times.completed(np.arange(last) + 0.5), 1)
    counts = np.zeros((len(samples), last + 1))
    np.add.at(
        counts, (np.arange(len(samples))[:, None], np.rint(samples).clip(0, last).astype(int)), 1
    )

    distance = np.abs(counts.cumsum(axis=1) / len(days) - expected).max(axis=1)
    each_day = len(days) * np.maximum(np.diff(expected, prepend=0), 1e-12)
    chi2 = ((counts - each_day) ** 2 / each_day).sum(axis=1)
    misses = np.abs(
        [samples.mean(axis=1) - times.mean, samples.var(axis=1, ddof=1) - times.variance]
    )
    is_near = (misses[:, 1:] <= misses[:, :1] + 1e-12).all(axis=0)

    def p_value(statistic: Floats, among: Floats) -> float:
        return float(np.mean(among >= statistic[0] - 1e-12)) if len(among) >= 20 else np.nan

    seen = slice(1, max(int(np.rint(days.max())), 2) + 1)
    scatter = max(float(counts[0, seen].var()), 1e-12)
    return {
        "observations": len(days),
        "distance": float(distance[0]),
        "p_ks": p_value(distance, distance[1:]),
        "p_ks_restricted": p_value(distance, distance[1:][is_near]),
        "p_chi2_restricted": p_value(chi2, chi2[1:][is_near]),
        "r_squared": float(1 - np.mean((counts[0, seen] - each_day[seen]) ** 2) / scatter),
    }
