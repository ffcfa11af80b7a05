"""Indicators from the four vital rates of Yang et al., and their two-stage population."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geomosq.engine.plan import (
    Curve,
    Day,
    Floats,
    Quantity,
    Rates,
    Response,
    Simulation,
)
from geomosq.errors import OptionError
from geomosq.fitting import published
from geomosq.indicators.declaration import (
    Model,
    ModelLike,
    Parameter,
    Row,
    Scale,
    evaluate,
    indicator,
)
from geomosq.models import yang2009
from geomosq.models.curves import Stacked

if TYPE_CHECKING:
    import xarray as xr


__all__ = [
    "abundance",
    "adult_mortality",
    "aquatic_mortality",
    "equilibrium_abundance",
    "oviposition_rate",
    "q0",
    "recovery_rate",
    "transition_rate",
]

RATES = tuple(yang2009.CURVES)
STAGE = Parameter("stage", "Which stage of the population", choices=("adult", "aquatic"))
START = Parameter("start", "The number in each stage on the first morning", counts=(2,))
_BY_MONTH = "; or twelve, from January"
_CONTROLS = (
    Parameter(
        "larvicide", f"Extra deaths of larvae{_BY_MONTH}", "per day", default=0.0, counts=(1, 12)
    ),
    Parameter(
        "adulticide", f"Extra deaths of adults{_BY_MONTH}", "per day", default=0.0, counts=(1, 12)
    ),
    Parameter(
        "source_reduction",
        f"The share of breeding sites removed{_BY_MONTH}",
        range=(0, 0.999),
        default=0.0,
        counts=(1, 12),
    ),
)
_STAGES = ("aquatic", "adult")
_MORTALITY_BREAKS = (0.03, 0.035, 0.04, 0.05, 0.06, 0.08, 0.1, 0.2, 0.5)
_ABUNDANCE = Scale(
    (0.01, 0.1, 0.5, 1, 1.5, 2, 3, 4), "Individuals per unit of carrying capacity", rises=True
)

Monthly = float | Sequence[float]


def _yang(build: Callable[..., Quantity], *parameters: Parameter) -> Model:
    rates = Stacked(tuple(yang2009.CURVES.values()))
    return Model(yang2009.PAPER, build, rates, parameters, published.draw_yang)


def _one_rate(name: str, fitted_range: tuple[float, float]) -> Model:
    def draw(count: int, random: np.random.Generator) -> list[Curve]:
        return [rates.curves[RATES.index(name)] for rates in published.draw_yang(count, random)]

    paper = replace(yang2009.PAPER, fitted_range=fitted_range)
    return Model(paper, Response, yang2009.CURVES[name], draw=draw)


def _recovery(rates: Floats) -> Floats:
    return np.asarray(-yang2009.eigenvalues(rates)[0])


@dataclass(frozen=True)
class _Drivers:
    rates: Curve

    def __call__(self, celsius: Floats) -> Floats:
        return yang2009.drivers(self.rates(celsius))


def _abundance(
    rates: Curve,
    stage: str,
    start: tuple[float, ...] | None,
    larvicide: Monthly,
    adulticide: Monthly,
    source_reduction: Monthly,
) -> Simulation:
    if start is not None and not any(start):
        raise OptionError("start needs some aquatic forms or adults.")
    controls = {
        "larvicide": larvicide,
        "adulticide": adulticide,
        "room": 1 - np.array(source_reduction),
    }
    return Simulation(
        "two_stages",
        Rates(_Drivers(rates), ("births", "emergence", "aquatic_deaths", "adult_deaths")),
        state=dict(zip(("aquatic", "adults"), start or (1.0, 0.0), strict=True)),
        settings={"reports_adults": stage == "adult"},
        monthly={name: tuple(np.broadcast_to(each, 12)) for name, each in controls.items()},
        spin_up=366 if start is None else 0,
    )


@indicator(
    "Basic offspring number Q₀",
    "basic offspring number",
    "1",
    Scale(
        (0.1, 0.5, 1, 2, 5, 10, 20, 30, 40, 50),
        "Adult daughters per female (above 1, she more than replaces herself)",
        threshold=1,
    ),
    _yang(lambda rates: Response(rates, yang2009.offspring_number)),
    curves=RATES,
)
def q0(
    climate: xr.Dataset, *, model: ModelLike = "yang2009", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """Basic offspring number of *Aedes aegypti*: adult daughters per female.

    Q0 = π/(π + μq) · k f φ/μf with k = f = 0.5 (Yang et al. 2009, eq. 3), from each day's
    hour-averaged rates. A population persists where it is above 1.

    Examples
    --------
    >>> import xarray as xr
    >>> days = xr.Dataset(
    ...     {"tmin": ("time", [10.0, 20.0]), "tmax": ("time", [20.0, 30.0])},
    ...     coords={"time": xr.date_range("2019-01-01", periods=2)},
    ... )
    >>> q0(days).values.round(2)
    array([ 1.37, 32.9 ], dtype=float32)
    """
    return evaluate("q0", **locals())


@indicator(
    "Oviposition rate",
    "eggs laid per female",
    "d-1",
    Scale((0.1, 0.5, 1, 2, 3, 4, 5, 6, 7, 8), "Eggs per female per day", rises=True),
    _one_rate("oviposition", yang2009.PAPER.fitted_range),
    curves=("oviposition",),
)
def oviposition_rate(
    climate: xr.Dataset, *, model: ModelLike = "yang2009", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """φ: eggs per female per day, averaged over each day's hours (Yang et al. 2009, Fig. 3)."""
    return evaluate("oviposition_rate", **locals())


@indicator(
    "Transition rate",
    "rate of emergence from the aquatic phase",
    "d-1",
    Scale(
        (0.005, 0.02, 0.04, 0.06, 0.08, 0.1, 0.11, 0.12),
        "Adults emerging per aquatic form per day",
        rises=True,
    ),
    _one_rate("transition", yang2009.AQUATIC_RANGE),
    curves=("transition",),
)
def transition_rate(
    climate: xr.Dataset, *, model: ModelLike = "yang2009", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """π_q: adults that emerge per aquatic form per day (Yang et al. 2009, Fig. 5)."""
    return evaluate("transition_rate", **locals())


@indicator(
    "Aquatic mortality",
    "mortality rate of larvae and pupae",
    "d-1",
    Scale(_MORTALITY_BREAKS, "Deaths per larva or pupa per day"),
    _one_rate("aquatic_mortality", yang2009.AQUATIC_RANGE),
    curves=("aquatic_mortality",),
)
def aquatic_mortality(
    climate: xr.Dataset, *, model: ModelLike = "yang2009", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """μ_q: deaths per larva or pupa per day (Yang et al. 2009, Fig. 4)."""
    return evaluate("aquatic_mortality", **locals())


@indicator(
    "Adult mortality",
    "mortality rate of adult females",
    "d-1",
    Scale(_MORTALITY_BREAKS, "Deaths per adult female per day"),
    _one_rate("adult_mortality", yang2009.PAPER.fitted_range),
    curves=("adult_mortality",),
)
def adult_mortality(
    climate: xr.Dataset, *, model: ModelLike = "yang2009", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """μ_f: deaths per adult female per day (Yang et al. 2009, Fig. 2)."""
    return evaluate("adult_mortality", **locals())


@indicator(
    "Equilibrium abundance",
    "abundance at equilibrium per unit of carrying capacity",
    "1",
    _ABUNDANCE,
    _yang(
        lambda rates, stage: Response(rates, Row(_STAGES.index(stage), yang2009.equilibrium)),
        STAGE,
    ),
    curves=RATES,
)
def equilibrium_abundance(
    climate: xr.Dataset,
    *,
    model: ModelLike = "yang2009",
    stage: str = "adult",
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """What the population would settle on if each day's weather lasted, per unit of capacity.

    The ``"aquatic"`` stage settles on 1 − 1/Q0, and the ``"adult"`` females on π_q/μ_f times that
    (Yang et al. 2009, eq. 2). Both are 0 where Q0 is 1 or less.
    """
    return evaluate("equilibrium_abundance", **locals())


@indicator(
    "Stability of the equilibrium",
    "rate of return to the equilibrium",
    "d-1",
    Scale(
        (0.01, 0.02, 0.025, 0.03, 0.035, 0.04, 0.06, 0.1),
        "Rate of return to the equilibrium per day (to extinction, where Q₀ is below 1)",
        rises=True,
    ),
    _yang(lambda rates: Response(rates, _recovery)),
    curves=RATES,
)
def recovery_rate(
    climate: xr.Dataset, *, model: ModelLike = "yang2009", exact: bool = False, day: Day = "sine"
) -> xr.DataArray:
    """How stable `equilibrium_abundance` is: the rate per day at which a small disturbance fades.

    It is minus the Jacobian's leading eigenvalue (Yang et al. 2009, eqs 11–14), and 0 at Q0 = 1.
    """
    return evaluate("recovery_rate", **locals())


@indicator(
    "Simulated abundance",
    "simulated abundance per unit of carrying capacity",
    "1",
    _ABUNDANCE,
    replace(_yang(_abundance, STAGE, START, *_CONTROLS), draw=None),
    curves=RATES,
)
def abundance(
    climate: xr.Dataset,
    *,
    model: ModelLike = "yang2009",
    stage: str = "adult",
    larvicide: Monthly = 0.0,
    adulticide: Monthly = 0.0,
    source_reduction: Monthly = 0.0,
    start: Sequence[float] | None = None,
    exact: bool = False,
    day: Day = "sine",
) -> xr.DataArray:
    """The population on each morning, per unit of carrying capacity (Yang et al. 2009, eq. 1).

    Unless a `start` is given, it first lives through the record's first year once, from full
    containers and no adults. It stands still on a missing day, which is NaN. The model has no eggs
    to outlast frost, so a cold winter all but ends it.
    """
    return evaluate("abundance", **locals())
