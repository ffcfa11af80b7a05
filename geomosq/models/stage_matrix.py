"""The algebra of a four-stage life cycle (Simoy et al. 2015, sections 4.2 to 4.5).

A matrix is given by its eight entries along a first axis, in the order of `ENTRIES`. The life
cycle is a single loop, so everything has a closed form in λ.
"""

import numpy as np

from geomosq.models.paper import Floats

STAGES = ("egg", "larva", "pupa", "adult")
ENTRIES = ("P1", "P2", "P3", "P4", "G1", "G2", "G3", "F4")
# σ is a stage's daily survival, and γ the share of its survivors that move on (eqs 2, 3).
PARAMETERS = (*ENTRIES, *(f"{name}{stage}" for name in ("sigma", "gamma") for stage in "1234"))

ROWS, COLUMNS = [0, 1, 2, 3, 1, 2, 3, 0], [0, 1, 2, 3, 0, 1, 2, 3]

_WEAKEST_LOOP = 1e-12  # below it, λ cannot be told from the largest P
_LAST_STEP = 1e-7  # of x; the error that it leaves is about its square
_NEARLY_0 = 1e-100


def dominant_eigenvalue(entries: Floats) -> Floats:
    """λ of each matrix whose eight entries lie along the first axis.

    The life cycle is a single loop, so λ is the largest root of
    (λ − P1)(λ − P2)(λ − P3)(λ − P4) = G1 G2 G3 F4. In x = λ − max P, the left side is
    x⁴ + ax³ + bx² + cx with no negative term. So it is convex, no term alone exceeds the right
    side, and Newton's method descends to the root from that bound.
    """
    largest, loop = entries[:4].max(axis=0), entries[4:].prod(axis=0)
    p, q, r, s = largest - entries[:4]
    a, b, c = p + q + r + s, p * q + r * s + (p + q) * (r + s), p * q * (r + s) + r * s * (p + q)
    b, c = b + _NEARLY_0, c + _NEARLY_0
    x = np.minimum(np.sqrt(np.minimum(np.sqrt(loop), loop / b)), loop / c)
    thrice_a, twice_b = 3 * a, 2 * b
    for _ in range(100):
        step = ((((x + a) * x + b) * x + c) * x - loop) / (
            ((4 * x + thrice_a) * x + twice_b) * x + c
        )
        x -= step
        if not np.any(step > _LAST_STEP * x):
            break
    return np.asarray(largest + x)


def stable_structure(entries: Floats) -> Floats:
    """Each stage's share of a population that has settled; NaN where nothing breeds."""
    return _eigenvectors(entries, dominant_eigenvalue(entries))[0]


def reproductive_values(entries: Floats) -> Floats:
    """What one of each stage is worth to later generations, in eggs; NaN where nothing breeds."""
    return _eigenvectors(entries, dominant_eigenvalue(entries))[1]


def entry_sensitivities(entries: Floats) -> Floats:
    """∂λ/∂a for each of the eight entries."""
    return _slopes(entries, dominant_eigenvalue(entries))


def survival_elasticities(entries: Floats) -> Floats:
    """∂ ln λ / ∂ ln σ for each stage. σ scales a stage's P and G, but not F4."""
    growth = dominant_eigenvalue(entries)
    each = entries * _slopes(entries, growth) / growth
    return np.concatenate([each[:3] + each[4:7], each[3:4]])


def sensitivities(entries: Floats, adult_survival: Floats) -> Floats:
    """∂λ/∂x for each of `PARAMETERS`. σ4 is needed too, since G4 is no entry of the matrix."""
    survival, leaving = _survival_and_leaving(entries, adult_survival)
    of_entries = entry_sensitivities(entries)
    staying, moving = of_entries[:4], np.concatenate([of_entries[4:7], 0 * of_entries[:1]])
    of_survival = staying * (1 - leaving) + moving * leaving
    return np.concatenate([of_entries, of_survival, survival * (moving - staying)])


def elasticities(entries: Floats, adult_survival: Floats) -> Floats:
    """∂ ln λ / ∂ ln x for each of `PARAMETERS` (eq. 11 and the two after it)."""
    values = np.concatenate([entries, *_survival_and_leaving(entries, adult_survival)])
    slopes = sensitivities(entries, adult_survival)
    return np.asarray(values * slopes / dominant_eigenvalue(entries))


def _slopes(entries: Floats, growth: Floats) -> Floats:
    structure, values = _eigenvectors(entries, growth)
    return np.asarray(values[ROWS] * structure[COLUMNS] / (values * structure).sum(axis=0))


def _eigenvectors(entries: Floats, growth: Floats) -> tuple[Floats, Floats]:
    breeds = entries[4:].prod(axis=0) > _WEAKEST_LOOP
    _, b, c, d = growth - entries[:4]
    g1, g2, g3, f4 = np.where(breeds, entries[4:], np.nan)
    structure = np.stack([b * c * d, g1 * c * d, g1 * g2 * d, g1 * g2 * g3])
    values = np.stack([f4 / f4, g2 * g3 * f4 / (b * c * d), g3 * f4 / (c * d), f4 / d])
    return structure / structure.sum(axis=0), values


def _survival_and_leaving(entries: Floats, adult_survival: Floats) -> tuple[Floats, Floats]:
    survival = np.concatenate([entries[:3] + entries[4:7], adult_survival[None]])
    return survival, 1 - entries[:4] / np.maximum(survival, np.finfo(float).tiny)
