"""A climate made warmer, or cooler, by the same amount at every hour."""

from numbers import Real

import xarray as xr

from geomosq.climate.units import require_temperature_label, to_celsius
from geomosq.errors import ClimateError, OptionError
from geomosq.variables import VARIABLES

_LARGEST_WARMING = 15


def warm(climate: xr.Dataset, degrees: float) -> xr.Dataset:
    """Add `degrees` °C to every temperature. Rain is left as it is.

    Parameters
    ----------
    climate
        From `open_climate` or `open_stations`.
    degrees
        In °C, from −15 to 15.

    Returns
    -------
    xarray.Dataset
        The climate, still lazy. Its attribute ``adjusted_warming`` passes to every result.

    Examples
    --------
    >>> day = xr.Dataset({"tmin": ("time", [10.0]), "tmax": ("time", [20.0])})
    >>> warm(day, 2)["tmax"].values
    array([22.])
    """
    check_warming(degrees, "--warming")
    warmer = {
        name: array.copy(data=array.data + float(degrees))
        for name, array in in_celsius(climate).items()
    }
    total = climate.attrs.get("adjusted_warming", 0) + float(degrees)
    return climate.assign(warmer).assign_attrs(adjusted_warming=total)


def check_warming(degrees: float, option: str) -> None:
    if not isinstance(degrees, Real) or not abs(degrees) <= _LARGEST_WARMING:
        raise OptionError(
            f"{option} must be from -{_LARGEST_WARMING} to {_LARGEST_WARMING} °C, not {degrees!r}."
        )


def in_celsius(climate: xr.Dataset) -> dict[str, xr.DataArray]:
    """Each variable of a climate that holds temperatures."""
    if not isinstance(climate, xr.Dataset) or not {"tmin", "tmax"} <= set(climate.data_vars):
        raise ClimateError(
            "The climate must be a Dataset with tmin and tmax, as open_climate's is."
        )
    found = {}
    for name in (name for name, one in VARIABLES.items() if one.is_temperature and name in climate):
        array = climate[name]
        unit = require_temperature_label(array.attrs.get("units"), name) or "C"
        found[name] = array.copy(data=to_celsius(array.data, unit)).assign_attrs(units="degC")
    return found
