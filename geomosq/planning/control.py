"""Targets for control: the stage whose survival moves λ most, and how far it must fall."""

from functools import partial

import numpy as np
import xarray as xr

from geomosq.compute.arrays import ClimateArrays
from geomosq.compute.totals import Layers, Tile
from geomosq.docstrings import documented
from geomosq.engine.plan import Day, Floats, Measure, Rates, Response
from geomosq.indicators.matrix import growth_rate as growth_rate_function
from geomosq.indicators.selection import Choice, select
from geomosq.models.stage_matrix import ENTRIES, survival_elasticities
from geomosq.planning.layers import CONTROL, ELASTICITIES
from geomosq.planning.monthly import Analysis

CAUTION = (
    "These are properties of the matrix, not advice. It has no crowding, and it keeps fertility "
    "when adults die, so it understates what adult control can do."
)
_CELLS_IN_CACHE = 8192


@documented(growth_rate_function)
def control_targets(
    climate: xr.Dataset, *, model: str = "simoy2015", exact: bool = False, day: Day = "sine"
) -> xr.Dataset:
    """For each month, the stage to target and the fall in survival that stops growth.

    A month's matrix is the mean of its hourly ones (Simoy et al. 2015, eq. 1). Control scales a
    stage's daily survival σ in both its P and its G; the fertility F4 holds no σ, and is kept.
    That is why adult control so often seems unable to stop growth: it is an artefact of the matrix.

    Parameters
    ----------
    climate
        `tmin` and `tmax` in °C. Several years are pooled.

    Returns
    -------
    xarray.Dataset
        Along `month`, and lazy if `climate` is.

        - `control_stage`: 1 to 4 for egg, larva, pupa and adult, or 0 where λ ≤ 1.
        - `larval_reduction`, `adult_reduction`: the fall in daily survival (%) that brings λ to 1.
        - `adult_reduction_possible`: 0 where no fall is enough, and `adult_reduction` is NaN.
        - `egg_elasticity` to `adult_elasticity`, of λ to each σ, and `control_extrapolated`.

    Examples
    --------
    >>> import geomosq as gm
    >>> miami = gm.open_stations(gm.sample_path("airports")).isel(station=0)
    >>> round(float(control_targets(miami)["larval_reduction"].sel(month=7)))  # %
    93
    """
    selection = select("growth_rate", {"growth_rate": model}, exact=exact, day=day)
    analysis = control_analysis(selection.choices[0])
    return analysis.alone(ClimateArrays.of(climate), selection.settings)


def control_analysis(growth_rate: Choice) -> Analysis:
    matrix = growth_rate.measure.quantity
    assert isinstance(matrix, Response)
    entries = Measure(Rates(matrix.curves, ENTRIES), growth_rate.measure.fitted_range)
    attrs = {"title": "Targets for mosquito control"}
    caution = {
        name: growth_rate.attrs | {"caution": CAUTION} for name in CONTROL if "reduction" in name
    }
    return Analysis(growth_rate, [entries], partial(_control, entries), (), CONTROL, attrs, caution)


def targets_of(entries: Floats) -> dict[str, Floats]:
    """Of matrices whose eight entries lie along the first axis.

    λ is 1 where (1 − P1)(1 − P2)(1 − P3)(1 − P4) = G1 G2 G3 F4, which is linear in each σ.
    """
    staying, loop = entries[:4], entries[4:].prod(axis=0)
    leaving = 1 - staying
    offspring = loop / leaving.prod(axis=0)  # in a lifetime; above 1 just where λ is
    grows = offspring > 1
    larvae_kept = 1 / (staying[1] + offspring * leaving[1])
    with np.errstate(divide="ignore", invalid="ignore"):  # heat may leave no adult staying
        adults_kept = (1 - offspring * leaving[3]) / staying[3]
    possible = ~grows | (adults_kept >= 0)
    elasticities = survival_elasticities(entries)
    return {
        "control_stage": np.where(grows, elasticities.argmax(axis=0) + 1.0, 0),
        "larval_reduction": np.where(grows, 100 * (1 - larvae_kept), 0),
        "adult_reduction": np.select([~grows, possible], [0, 100 * (1 - adults_kept)], np.nan),
        "adult_reduction_possible": possible.astype(float),
        **dict(zip(ELASTICITIES, elasticities, strict=True)),
    }


def _control(measure: Measure, tile: Tile) -> Layers:
    entries = tile.rates(measure).swapaxes(0, 1)
    by_month = entries.reshape(*entries.shape[:2], -1)
    layers = {name: np.full(by_month[:, 0].shape, np.nan, np.float32) for name in CONTROL}
    for month, matrices in enumerate(by_month):
        known = np.flatnonzero(~np.isnan(matrices[0]))
        for first in range(0, len(known), _CELLS_IN_CACHE):
            cells = known[first : first + _CELLS_IN_CACHE]
            for name, values in targets_of(matrices.take(cells, axis=1).astype(float)).items():
                layers[name][month, cells] = values
    shaped = {name: values.reshape(entries[:, 0].shape) for name, values in layers.items()}
    return shaped | {"control_extrapolated": tile.extrapolated(measure)}
