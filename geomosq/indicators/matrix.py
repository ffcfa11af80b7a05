"""Indicators from the stage matrix of Simoy et al."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from geomosq.docstrings import documented
from geomosq.engine.plan import (
    Curve,
    Day,
    Floats,
    Quantity,
    Rates,
    Response,
    Simulation,
)
from geomosq.errors import OptionError, require_choice
from geomosq.indicators.declaration import (
    Model,
    Parameter,
    Row,
    Scale,
    evaluate,
    indicator,
)
from geomosq.indicators.population import STAGE, START
from geomosq.models import simoy2015, simoy_heat, stage_matrix
from geomosq.models.simoy2015 import FIRST_POPULATION
from geomosq.models.stage_matrix import ENTRIES, PARAMETERS, STAGES

if TYPE_CHECKING:
    import xarray as xr


__all__ = [
    "agreement",
    "annual_growth_rate",
    "elasticity",
    "growth_rate",
    "log_population",
    "ovipositions",
    "project",
    "reproductive_value",
    "sensitivity",
    "stable_structure",
]

_STAGE = replace(STAGE, choices=STAGES[::-1])
_START = replace(START, default=FIRST_POPULATION, counts=(4,))
_OF = Parameter(
    "of",
    "An entry of the matrix, a stage's daily survival (sigma), or its share that moves on (gamma)",
    choices=("sigma2", *(name for name in PARAMETERS if name != "sigma2")),
)
_ENVELOPE = "An upper envelope: nothing limits growth, neither crowding nor drought."
_GROWTH_BREAKS = (0.94, 0.97, 1, 1.05, 1.1, 1.2, 1.3, 1.35, 1.4)


def _matrices(
    build: Callable[..., Quantity],
    *parameters: Parameter,
    caution: str = "",
    with_survival: bool = False,
) -> tuple[Model, ...]:
    """The constants are the eight entries, and perhaps σ4, as curves of temperature."""
    return tuple(
        Model(
            replace(source.PAPER, caution=source.PAPER.caution or caution),
            build,
            source.entries_and_adult_survival if with_survival else source.matrix_entries,
            parameters,
        )
        for source in (simoy2015, simoy_heat)
    )


@dataclass(frozen=True)
class _OfParameters:
    function: Callable[[Floats, Floats], Floats]

    def __call__(self, means: Floats) -> Floats:
        return self.function(means[:-1], means[-1])


def _of_stage(function: Callable[[Floats], Floats]) -> tuple[Model, ...]:
    def build(curves: Curve, stage: str) -> Response:
        return Response(curves, Row(STAGES.index(stage), function), may_lack=True)

    return _matrices(build, _STAGE)


def _of_parameter(function: Callable[[Floats, Floats], Floats]) -> tuple[Model, ...]:
    def build(curves: Curve, of: str) -> Response:
        return Response(curves, Row(PARAMETERS.index(of), _OfParameters(function)), may_lack=True)

    return _matrices(build, _OF, with_survival=True)


def _projection(curves: Curve, stage: str, start: tuple[float, ...]) -> Simulation:
    if not any(start):
        raise OptionError("start needs some eggs, larvae, pupae or adults.")
    return Simulation(
        "project",
        Rates(curves, ENTRIES),
        state={"shares": np.array(start) / sum(start), "log_size": np.log(sum(start))},
        settings={"reported": tuple(float(stage in (each, "all")) for each in STAGES)},
    )


def _over_a_year(curves: Curve) -> Simulation:
    state = {"product": np.eye(4).ravel(), "log_size": 0, "days_of_year": 0, "days_of_part": 0}
    return Simulation("compound", Rates(curves, ENTRIES), state, is_yearly=True)


@indicator(
    "Population growth rate λ",
    "daily population growth factor",
    "1",
    Scale(_GROWTH_BREAKS, "Daily growth factor (above 1, the population grows)", threshold=1),
    *_matrices(lambda curves: Response(curves, stage_matrix.dominant_eigenvalue)),
)
def growth_rate(
    climate: xr.Dataset, *, model: str = "simoy2015", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """Daily growth factor λ of an *Aedes aegypti* population; it grows where λ is above 1.

    λ is the dominant eigenvalue of the day's hour-averaged stage matrix (Simoy et al. 2015,
    eq. 1). The matrix is held beyond 5 and 30 °C, so ``"simoy2015"`` knows no heat death.
    ``"simoy2015-heat"`` adds that of Yang et al. (2009); it is geomosq's own combination.

    Examples
    --------
    >>> import geomosq as gm
    >>> miami = gm.open_stations(gm.sample_path("airports")).isel(station=0)
    >>> round(float(gm.growth_rate(miami).mean()), 1)
    1.3
    """
    return evaluate("growth_rate", **locals())


@indicator(
    "Growth rate over a whole year",
    "daily population growth factor over a whole year",
    "1",
    Scale(
        _GROWTH_BREAKS,
        "Daily growth factor (above 1, a population gets through the year)",
        threshold=1,
    ),
    *_matrices(_over_a_year, caution=_ENVELOPE),
)
def annual_growth_rate(
    climate: xr.Dataset,
    *,
    model: str = "simoy2015",
    by: Literal["all", "year"] = "all",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """Daily growth factor over a whole year; above 1, a population gets through the winter.

    It is the dominant eigenvalue of the product of a year's daily matrices, to the power of one
    over its days. It is an upper envelope, with no crowding or drought. A year counts if 80 % of
    each twelfth of it is present.

    Parameters
    ----------
    by
        With ``"all"``, years run from the record's first day, and their geometric mean is given.
        ``"year"`` gives each calendar year.

    Returns
    -------
    xarray.DataArray
        The factor, with no unit, for each place and perhaps year. It is lazy if `climate` is.
    """
    from geomosq.indicators.summary import summarize

    require_choice("period", by, ("all", "year"))
    name = "annual_growth_rate"
    result = summarize(climate, name, by=by, models={name: model}, exact=exact, day=day)[name]
    del result.attrs["ancillary_variables"]
    return result


@indicator(
    "Ovipositions per life",
    "batches of eggs laid in a life of 49 days",
    "1",
    Scale((1, 3, 5, 8, 11, 14, 17, 20), "Batches of eggs in a life of 49 days", rises=True),
    Model(simoy2015.PAPER, Response, simoy2015.lifetime_ovipositions),
)
def ovipositions(climate: xr.Dataset, *, exact: bool = False, day: Day = "sine") -> xr.DataArray:
    """Batches of eggs in a life of 49 days like each day (Simoy et al. 2015, section 3.3.4)."""
    return evaluate("ovipositions", **locals())


@indicator(
    "Stable stage structure",
    "share of the given stage in a population that has settled",
    "1",
    Scale(
        (0.01, 0.02, 0.03, 0.04, 0.05, 0.1, 0.3, 0.4, 0.5, 0.6),
        "The stage's share of the population",
        rises=True,
    ),
    *_of_stage(stage_matrix.stable_structure),
)
def stable_structure(
    climate: xr.Dataset,
    *,
    model: str = "simoy2015",
    stage: str = "adult",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """The share of a settled population in one `stage`: egg, larva, pupa or adult.

    It is NaN on days with no breeding, when there is no such thing.
    """
    return evaluate("stable_structure", **locals())


@indicator(
    "Reproductive value",
    "reproductive value of the given stage, in eggs",
    "1",
    Scale((1.5, 2, 3, 5, 10, 20, 25, 30, 40), "What one individual is worth, in eggs", rises=True),
    *_of_stage(stage_matrix.reproductive_values),
)
def reproductive_value(
    climate: xr.Dataset,
    *,
    model: str = "simoy2015",
    stage: str = "adult",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """What one of a `stage` is worth to later generations, in eggs; NaN with no breeding."""
    return evaluate("reproductive_value", **locals())


@indicator(
    "Sensitivity of λ",
    "change of the growth factor per change of the given parameter",
    "1",
    Scale(
        (0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 1, 2),
        "Change of λ per unit change of the parameter",
        rises=True,
    ),
    *_of_parameter(stage_matrix.sensitivities),
)
def sensitivity(
    climate: xr.Dataset,
    *,
    model: str = "simoy2015",
    of: str = "sigma2",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """∂λ/∂x (Simoy et al. 2015, section 4.5); NaN with no breeding."""
    return evaluate("sensitivity", **locals())


@indicator(
    "Elasticity of λ",
    "relative change of the growth factor per relative change of the given parameter",
    "1",
    Scale(
        (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5),
        "Change of λ in % per 1 % change of the parameter",
        rises=True,
    ),
    *_of_parameter(stage_matrix.elasticities),
)
def elasticity(
    climate: xr.Dataset,
    *,
    model: str = "simoy2015",
    of: str = "sigma2",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """∂ ln λ / ∂ ln x (Simoy et al. 2015, section 4.5); NaN with no breeding."""
    return evaluate("elasticity", **locals())


@indicator(
    "Projected population",
    "base-10 logarithm of the projected population",
    "1",
    Scale((0, 1, 2, 3, 4, 6, 10, 20, 30), "Individuals, as a power of ten", rises=True),
    *_matrices(
        _projection,
        replace(STAGE, choices=("all", *STAGES)),
        _START,
        caution=_ENVELOPE,
    ),
)
def log_population(
    climate: xr.Dataset,
    *,
    model: str = "simoy2015",
    stage: str = "all",
    start: Sequence[float] = FIRST_POPULATION,
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """log10 of `project`, for one `stage` or ``"all"``. It cannot overflow."""
    return evaluate("log_population", **locals())


@indicator(
    "Where the two models agree",
    "whether Q0 and the growth factor are above 1",
    "1",
    Scale(
        (),
        "Which model lets the population grow",
        rises=True,
        classes=("Neither", "Only λ above 1", "Only Q₀ above 1", "Both"),
    ),
    Model(
        replace(
            simoy_heat.PAPER,
            name="q0-and-growth_rate",
            citation="The run's own q0 and growth_rate",
            fitted_range=(10.5, 30.0),
            caution="",
        ),
        None,
    ),
)
def agreement(climate: xr.Dataset, *, exact: bool = False, day: Day = "sine") -> xr.DataArray:
    """Which of Q0 and λ is above 1: 0 for neither, 1 for λ alone, 2 for Q0 alone, 3 for both."""
    return evaluate("agreement", **locals())


@documented(log_population)
def project(
    climate: xr.Dataset,
    *,
    model: str = "simoy2015",
    start: Sequence[float] = FIRST_POPULATION,
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """Individuals in each `stage` on each morning, by each day's matrix in turn (eq. 1).

    By default it starts from the paper's thousand eggs, larvae, pupae and adults.
    From the first missing day on it is NaN. Nothing limits growth, so after a few warm
    years it is infinite: see `log_population`. A month of monthly data has its geometric mean.

    Returns
    -------
    xarray.DataArray
        Individuals, along `stage` as well. It is lazy if `climate` is.
    """
    import xarray as xr

    logs = [
        log_population(climate, model=model, stage=s, start=start, exact=exact, day=day)
        for s in STAGES
    ]
    joined = xr.concat(logs, "stage", combine_attrs="drop_conflicts").astype(np.float64)
    with np.errstate(over="ignore"):
        counts = joined.copy(data=10**joined.data).assign_coords(stage=list(STAGES))
    return counts.rename("population").assign_attrs(long_name="individuals", parameters="start")
