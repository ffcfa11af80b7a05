"""Results by zone: means by true area and by people, classes, and each zone's own calendar."""

import re
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.climate.grid import Grid
from geomosq.errors import OptionError
from geomosq.planning.layers import HIGH_SEASON_BY_YEAR, LAYERS, SUITABLE_ABOVE, WEIGHTED
from geomosq.planning.seasons import MARGINAL_FROM, SEASON_LAYERS, high_seasons_of, seasons_of
from geomosq.regions.ancillary import RasterLike
from geomosq.regions.clipping import crop
from geomosq.regions.population import PopulationUnits, open_population
from geomosq.regions.weights import AREA, PEOPLE, Weights, ratio
from geomosq.regions.zones import Zones, ZonesLike, find_zones, place_of, region_of

Layers = dict[str, xr.DataArray]

_BY_AREA_ONLY = ("_extrapolated", "_elasticity", "_agreement")
# These are means over the area where the population grows, and have this value if there is none.
_WHERE_GROWING = {"larval_reduction": 0, "adult_reduction": 0, "adult_reduction_possible": 1}
_OF_THE_CURVE = [name for name in HIGH_SEASON_BY_YEAR if not name.endswith("_extrapolated")]


def summarize_zones(
    results: xr.Dataset,
    zones: ZonesLike,
    *,
    zone_name: str | None = None,
    zone_layer: str | None = None,
    population: RasterLike | None = None,
    population_units: PopulationUnits | None = None,
) -> xr.Dataset:
    """Summarise gridded results by district, with fractional coverage and true cell areas.

    Parameters
    ----------
    results
        From `summarize`, `season_calendar`, `high_season`, `control_targets` or `compare`.
    zones
        A vector file or a GeoDataFrame in any CRS, or ``"provinces"`` or ``"countries"``.
    zone_name
        The column that holds the zones' names.
    zone_layer
        The file's layer that holds the zones.
    population
        A GeoTIFF, NetCDF file or DataArray of people, on any grid.
    population_units
        ``"count"`` (per cell) or ``"density"`` (per km²), if the raster does not say.

    Returns
    -------
    xarray.Dataset
        The same layers along `zone`, lazy if `results` are, with `area_km2` and `data_share`. A
        number is its mean by area, and a class is the one with the most area. A `population` adds
        ``<name>_population_weighted``, the people in each risk class or in none
        (`people_no_data`), and `risk_class_of_people`. A high season is that of the zone's mean
        curve, by people if they are given.

    Examples
    --------
    >>> import geomosq as gm
    >>> summary = gm.summarize(gm.clip(gm.world_climate(), "Jamaica"), "q0")
    >>> dict(summarize_zones(summary, "provinces")["q0"].sizes)
    {'season': 4, 'zone': 14}
    """
    if not isinstance(results, xr.Dataset) or "station" in results.dims:
        raise OptionError("summarize_zones takes a Dataset of results on a grid.")
    grid = Grid.of(results).tidied().grid
    region = place_of(results) or region_of(grid)
    found = find_zones(zones, name=zone_name, layer=zone_layer, region=region)
    weights = Weights.of(grid, found, open_population(population, population_units))
    return by_zone(results, found, weights)


def by_zone(results: xr.Dataset, zones: Zones, weights: Weights) -> xr.Dataset:
    maps = {
        str(name): weights.in_whole_maps(layer)
        for name, layer in crop(results, None).reset_coords(drop=True).items()
        if set(weights.grid.dims) <= set(layer.dims)
    }
    if not maps:
        raise OptionError("The results hold no map to summarise.")
    is_calendar = {"monthly_q0", "risk_class"} <= maps.keys()
    layers = _sizes(maps, weights) | maps  # in this order, with what is derived from them last
    if "monthly_abundance" in maps:
        layers |= _high_season(maps, weights)
    for name, layer in maps.items():
        is_of_curve = "monthly_abundance" in maps and name in _OF_THE_CURVE
        if is_of_curve or (is_calendar and name in SEASON_LAYERS and name != "risk_class"):
            continue
        if "flag_values" in layer.attrs:
            layers |= _classes(name, layer, weights)
        else:
            layers |= _means(name, maps, weights)
    if is_calendar:
        layers |= _calendar(maps, layers["monthly_q0"], weights)
    if "control_stage" in maps:
        layers["growing_share"] = weights.share(maps["control_stage"], 0)

    def described(name: str) -> xr.DataArray:
        like = maps.get(name.removesuffix(WEIGHTED), LAYERS.get(name))
        attrs = {} if like is None else dict(like.attrs)
        attrs.pop("grid_mapping", None)
        return layers[name].transpose(..., "zone").drop_attrs(deep=False).assign_attrs(attrs)

    return xr.Dataset(
        {name: described(name) for name in layers},
        {"zone": zones.table.index, "geometry": ("zone", zones.shapes)},
        {**results.attrs, **weights.attrs, "zones_source": zones.source},
    )


def _sizes(maps: Layers, weights: Weights) -> Layers:
    # A calendar needs every month. Elsewhere, each period has its own share with data.
    most = max(layer.ndim for layer in maps.values())
    judged = {name: layer for name, layer in maps.items() if layer.ndim == most}
    yearly = [maps[name] for name in ("risk_class", "high_season_peak") if name in maps]
    masks = [one.notnull() for one in yearly[:1] or judged.values()]
    totals = xr.DataArray(weights.totals, dims=("weight", "zone"))
    shares = ratio(weights.sum(reduce(or_, masks)), totals)
    sizes = {"area_km2": totals[AREA], "data_share": shares.isel(weight=AREA).fillna(0)}
    return sizes | ({"population": totals[PEOPLE]} if weights.has_people else {})


def _means(name: str, maps: Layers, weights: Weights) -> Layers:
    layer = maps[name]
    # The limits of an interval are over the very cells of its estimate, or it might not hold it.
    estimate = maps.get(re.sub("_(lower|upper)$", "", name), layer)
    counted = estimate.notnull()
    if "month" in layer.dims and "high_season_peak" in maps:  # the same cells in every month
        counted = counted & maps["high_season_peak"].notnull()
    # A duration is a mean over the starts that finish, and so it stays.
    completed = re.sub("(_lower|_upper|_variance)?$", "_completed", name, count=1)
    if completed in maps:
        counted = counted * maps[completed]
    stage = maps.get("control_stage") if name in _WHERE_GROWING else None
    if stage is not None:
        counted = counted & (stage > 0)
    means = ratio(weights.sum(layer * counted), weights.sum(counted))
    if estimate is not layer:  # open in one cell, it is open in the zone
        means = means.where(weights.sum(layer.isnull() * counted) == 0)
    if stage is not None:
        is_still = (weights.sum(stage > 0) == 0) & (weights.sum(stage == 0) > 0)
        means = means.where(~is_still, _WHERE_GROWING[name])
    by_people = weights.has_people and not name.endswith(_BY_AREA_ONLY)
    names = (name, name + WEIGHTED) if by_people else (name,)
    return {each: means.isel(weight=at) for at, each in enumerate(names)}


def _classes(name: str, layer: xr.DataArray, weights: Weights) -> Layers:
    codes = np.atleast_1d(layer.attrs["flag_values"]).astype(np.float32)
    sums = xr.concat([weights.sum(layer == code) for code in codes], "code")
    areas = sums.isel(weight=AREA)
    has_data = areas.sum("code") > 0
    if name == "control_stage":  # "no growth" is the answer only where there is no other
        areas = areas * xr.DataArray(codes > 0, dims="code")
    largest = areas.assign_coords(code=codes).idxmax("code")
    layers = {name: largest.where(has_data).astype(np.float32)}

    tallies = LAYERS[name].tallies if name in LAYERS else ()
    for weight, prefix in enumerate(("km2", "people")[: len(weights.totals)]):
        of_weight = sums.isel(weight=weight).where(has_data)
        layers |= {f"{prefix}_{key}": of_weight.isel(code=at) for at, key in enumerate(tallies)}
    if tallies and weights.has_people:
        everyone = weights.totals[PEOPLE]
        missed = everyone - sums.isel(weight=PEOPLE).sum("code")
        layers["people_no_data"] = missed.where(missed > 1e-9 * everyone, 0)
    if name == "risk_class" and weights.has_people:
        people = sums.isel(weight=PEOPLE).assign_coords(code=codes)
        most = people.idxmax("code").where(people.sum("code") > 0)
        layers["risk_class_of_people"] = most.astype(np.float32)
    return layers


def _high_season(maps: Layers, weights: Weights) -> Layers:
    """Of the zone's mean curve, since months cannot be averaged. Most of it must overwinter."""
    is_known = maps["high_season_peak"].notnull()
    coldest = maps["mean_temperature"].min("month")
    curve, overwintering = (
        _of_people(ratio(weights.sum(layer.where(is_known)), weights.sum(is_known)))
        for layer in (maps["monthly_abundance"], coldest >= MARGINAL_FROM)
    )
    return high_season_of_curves(curve, overwintering > 0.5)


def _of_people(means: xr.DataArray) -> xr.DataArray:
    """Or by area, where nobody is known to live."""
    return means.isel(weight=-1).fillna(means.isel(weight=AREA))


def high_season_of_curves(curves: xr.DataArray, overwinters: xr.DataArray) -> Layers:
    found = xr.apply_ufunc(
        _high_seasons,
        curves.chunk(month=-1) if curves.chunks else curves,
        overwinters,
        input_core_dims=[["month"], []],
        output_core_dims=[[]] * len(_OF_THE_CURVE),
        dask="parallelized",
        output_dtypes=[np.float32] * len(_OF_THE_CURVE),
    )
    return dict(zip(_OF_THE_CURVE, found, strict=True))


def _high_seasons(curves: NDArray[np.float32], overwinters: NDArray[np.bool_]) -> tuple[Any, ...]:
    found = high_seasons_of(np.moveaxis(curves, -1, 0), overwinters)
    return tuple(found[name] for name in _OF_THE_CURVE)


def _calendar(maps: Layers, mean_q0: xr.DataArray, weights: Weights) -> Layers:
    """A month is suitable in a zone if it is in over half the area.

    The zone's mean Q0 would not do: a corner of lowland would lift a whole plateau above 1.
    """
    q0 = maps["monthly_q0"].where(maps["risk_class"].notnull())
    share = weights.share(q0, SUITABLE_ABOVE)
    if share.chunks:
        share, mean_q0 = share.chunk(month=-1), mean_q0.chunk(month=-1)
    names = ("mostly_suitable_months", *SEASON_LAYERS)
    found = xr.apply_ufunc(
        _seasons,
        share,
        mean_q0,
        input_core_dims=[["month"]] * 2,
        output_core_dims=[[]] * len(names),
        dask="parallelized",
        output_dtypes=[np.float32] * len(names),
    )
    layers = dict(zip(names, found, strict=True)) | {"suitable_share": share}
    if weights.has_people:
        people = weights.sum(q0 > SUITABLE_ABOVE).isel(weight=PEOPLE)
        layers["people_suitable"] = people.where(share.notnull())
    return layers


def _seasons(share: NDArray[np.float32], q0: NDArray[np.float32]) -> tuple[NDArray[Any], ...]:
    is_suitable = np.moveaxis(share, -1, 0) > 0.5
    seasons = seasons_of(is_suitable, np.moveaxis(q0, -1, 0))
    found = (is_suitable.sum(axis=0), *(seasons[name] for name in SEASON_LAYERS))
    is_blank = np.isnan(share).any(axis=-1)
    return tuple(np.where(is_blank, np.nan, values).astype(np.float32) for values in found)
