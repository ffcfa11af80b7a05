"""The change between results over the same places, and its median over climate models."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from geomosq.errors import OptionError, warn
from geomosq.indicators import INDICATORS
from geomosq.planning.calendar import suitability_change
from geomosq.planning.layers import (
    ALL_YEAR,
    DESCRIPTIVE,
    LAYERS,
    NO_SEASON,
    attrs_of,
    extrapolation_of,
)
from geomosq.variables import VARIABLES

_MODEL = "climate_model"
_COMPLETES = 0.5  # of the starts; a mean over fewer is of the fastest ones only
_OF_THE_YEAR = (
    *("suitable_months", "suitable_days", "generations", "overwintering"),
    *("high_season_start", "high_season_end", "high_season_peak", "high_season_strength"),
)
# What a comparison is about, or says nothing of how its values were made. Every other attribute
# is a setting, and one that is added later is compared without being listed.
_NO_SETTINGS = (
    *DESCRIPTIVE,
    *("Conventions", "title", "history", "run_id", "geomosq_", "region", "sample_data", "source"),
    *(f"source_{name}" for name in VARIABLES),
    *("record", "adjusted_warming", "quality_", "swapped_values", "impossible_values"),
    *("references", "short_citation", "caution", "fitted_range", "parameters", "summarized_by"),
)
_UNLESS_STATED = {"day": "sine"}
_NOT_IN_OLDER_FILES = ("model_checksum", "evaluation")


def change_between(before: Sequence[xr.Dataset], after: Sequence[xr.Dataset]) -> xr.Dataset:
    """Each climate model has one result in each sequence."""
    runs = [*before, *after]
    names = [name for name in (*INDICATORS, *_OF_THE_YEAR) if all(name in run for run in runs)]
    names = [
        name for name in names if name in _OF_THE_YEAR or "flag_values" not in runs[0][name].attrs
    ]
    if not names:
        raise OptionError(
            "The runs have no indicator in common. Compare results of summarize, or of "
            "season_calendar, that were made with the same --indicators."
        )
    _check_alike(names, runs)
    layers: dict[str, xr.DataArray] = {}
    for name in names:
        like = runs[0][name]
        found = list(_changes(name, _by_model(name, before), _by_model(name, after)))
        for key, layer, agrees in found:
            layers[key] = _labelled(key, layer, like)
            if len(after) > 1:
                share = agrees.mean(_MODEL).where(layer.notnull())
                layers[f"{key}_agreement"] = _labelled(f"{key}_agreement", share, like)
        if outside := [run[it] for run in runs if (it := extrapolation_of(name, run))]:
            key = "change_extrapolated" if len(found) > 1 else f"{name}_change_extrapolated"
            most = xr.concat(outside, _MODEL, coords="minimal", compat="override").max(_MODEL)
            layers[key] = _labelled(key, most.where(found[0][1].notnull()), like)
    return xr.Dataset(layers)


def _changes(
    name: str, then: xr.DataArray, now: xr.DataArray
) -> Iterator[tuple[str, xr.DataArray, xr.DataArray]]:
    """Each layer of change by name, and which models agree with it."""
    changes = now - then
    if name in LAYERS and LAYERS[name].is_month:  # the short way round the year
        is_dated = ~(then.isin([NO_SEASON, ALL_YEAR]) | now.isin([NO_SEASON, ALL_YEAR]))
        changes = ((changes + 6) % 12 - 6).where(is_dated)
    median = _median(changes)
    key = "months_gained" if name == "suitable_months" else f"{name}_change"
    yield key, median, np.sign(changes) == np.sign(median)
    if name == "suitable_months":
        usual = _class_of(_median(then), _median(now))
        yield "suitability_change", usual, _class_of(then, now) == usual


def _check_alike(names: Sequence[str], runs: Sequence[xr.Dataset]) -> None:
    differing: dict[tuple[str, str], list[str]] = {}
    for name in names:
        for key, values in _differences([run[name].attrs for run in runs]).items():
            if key == "species":
                raise OptionError(f"The runs give {name} for {' and '.join(values)}. Use one.")
            differing.setdefault((key, ", ".join(values)), []).append(name)
    for (key, listed), layers in differing.items():
        warn(
            f"The runs differ in the {key} of {', '.join(layers)} ({listed}), so not all of its "
            "change is due to the climate."
        )
    for key, values in _differences([run.attrs for run in runs]).items():
        warn(
            f"The runs differ in their {key} ({'; '.join(values)}), so not all of the change is "
            "due to the climate."
        )


def _differences(recorded: Sequence[Mapping[Any, Any]]) -> dict[str, list[str]]:
    """The settings that are not the same in all, with their values."""
    found = {}
    for key in dict.fromkeys(str(key) for attrs in recorded for key in attrs):
        stating = [attrs for attrs in recorded if key in attrs or key not in _NOT_IN_OLDER_FILES]
        values = (attrs.get(key, _UNLESS_STATED.get(key, "unset")) for attrs in stating)
        texts = sorted({" ".join(map(str, np.ravel(value).tolist())) for value in values})
        is_exempt = any(
            key == it or (it.endswith("_") and key.startswith(it)) for it in _NO_SETTINGS
        )
        if len(texts) > 1 and not is_exempt:
            found[key] = texts
    return found


def _by_model(name: str, runs: Sequence[xr.Dataset]) -> xr.DataArray:
    layers = [
        run[name].where(run[f"{name}_completed"] >= _COMPLETES)
        if f"{name}_completed" in run
        else run[name]
        for run in runs
    ]
    stacked = xr.concat(layers, _MODEL, coords="minimal", compat="override", join="exact")
    return stacked.chunk({_MODEL: -1}) if stacked.chunks else stacked


def _median(layer: xr.DataArray) -> xr.DataArray:
    """Blank where any model is, or the median would be of different models in different places."""
    return layer.median(_MODEL, skipna=False)


def _class_of(before: xr.DataArray, after: xr.DataArray) -> xr.DataArray:
    classes: xr.DataArray = xr.apply_ufunc(
        suitability_change, before, after, dask="parallelized", output_dtypes=[np.float32]
    )
    return classes


def _labelled(name: str, layer: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
    return layer.astype(np.float32).drop_attrs(deep=False).assign_attrs(attrs_of(name, like.attrs))
