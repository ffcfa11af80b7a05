"""The gridded products that are known by name. Adding a product is adding a row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geomosq.climate.units import Unit

_TELLING_ATTRS = ("title", "Title", "source", "activity", "project_id", "mip_era", "institution")


@dataclass(frozen=True)
class GridProduct:
    """Its names for each role are known in any file; the rest applies where `sign` is found."""

    name: str
    sign: str  # a pattern in the file's name or global attributes; it may capture the `month`
    tmin: str = ""
    tmax: str = ""
    tmean: str = ""
    general: str = ""  # a mean, unless the metadata or the file's name say otherwise
    precipitation: str = ""
    units: Unit | None = None  # of temperatures, if the file gives none
    crs: str | None = None  # likewise
    has_true_cell_methods: bool = True


# The first whose sign is found is the one, so a product comes before those that it is made from.
PRODUCTS = (
    GridProduct(
        "AgERA5",
        "agera5",
        "Temperature_Air_2m_Min_24h",
        "Temperature_Air_2m_Max_24h",
        "Temperature_Air_2m_Mean_24h",
        precipitation="Precipitation_Flux",
    ),
    GridProduct(
        "WorldClim 2", r"^wc2\.\d_", "tmin", "tmax", "tavg", precipitation="prec", units="C"
    ),
    GridProduct(
        "WorldClim 1.4", r"^(tmin|tmax|tmean|prec)_?\d+\.bil$", tmean="tmean", crs="EPSG:4326"
    ),
    GridProduct("WorldClim 1.4", r"^(tmin|tmax|tmean|prec)(?P<month>1[0-2]|[1-9])_\d\d\d?\.tif$"),
    GridProduct("CHELSA 1.2", r"^chelsa_t(min|max|emp)10_(?P<month>0[1-9]|1[0-2])_", units="C10"),
    GridProduct("CHELSA", "chelsa"),
    GridProduct("CHIRTS", r"chirts|^tm(in|ax)\.\d{4}\.\d\d\.\d\d\.tif$", "Tmin", "Tmax", units="C"),
    GridProduct("CHIRPS", "chirps", precipitation="chirps"),
    GridProduct("IMD", r"\bimd\b", precipitation="rf"),
    GridProduct("BR-DWGD", "br-dwgd", "Tmin", "Tmax", units="C"),
    GridProduct("TerraClimate", "terraclimate", "tmin", "tmax", precipitation="ppt"),
    GridProduct("CRU TS", r"\bcru[_ ]ts", "tmn", "tmx", general="tmp", precipitation="pre"),
    GridProduct("Daymet", "daymet", "tmin", "tmax"),
    GridProduct(
        "gridMET",
        r"gridmet|^tmm[nx]_",
        "tmmn daily_minimum_temperature",
        "tmmx daily_maximum_temperature",
        general="air_temperature",
    ),
    GridProduct("E-OBS", r"e-obs|^t[nxg]_ens_", "tn", "tx", "tg", precipitation="rr"),
    GridProduct("MERRA-2", "merra-?2", "T2MMIN", "T2MMAX", "T2MMEAN", "T2M", "PRECTOTCORR PRECTOT"),
    GridProduct("CPC", r"\bcpc\b|^tm(in|ax)\.\d{4}\.nc$", "tmin", "tmax"),
    GridProduct("NEX-GDDP", "nex-gddp", "tasmin", "tasmax", has_true_cell_methods=False),
    GridProduct(
        "ISIMIP",
        "isimip|w5e5",
        "tasmin tasminAdjust",
        "tasmaxAdjust",
        general="tasAdjust",
        precipitation="prAdjust",
    ),
    GridProduct("CORDEX", "cordex", "tasmin", "tasmax", general="tas"),
    GridProduct("CMIP", r"cmip\d", "tasmin", "tasmax", general="tas", precipitation="pr"),
    GridProduct(
        "NCEP reanalysis", r"(ncep|nmc)\b.* reanalysis", general="air", precipitation="prate"
    ),
    GridProduct(
        "ERA5",
        "era5",
        "mn2t",
        "mx2t",
        general="t2m 2t 2m_temperature VAR_2T",
        precipitation="tp total_precipitation_sum mtpr avg_tprate",
    ),
)
UNKNOWN = GridProduct("", "")


def recognise(file_name: str, attrs: Mapping[Any, Any]) -> GridProduct:
    """By what the file says of itself, and else by its name.

    >>> recognise("Tmax.2016.03.09.tif", {}).name
    'CHIRTS'
    """
    for text in (*(str(attrs[key]) for key in _TELLING_ATTRS if key in attrs), file_name):
        for product in PRODUCTS:
            if re.search(product.sign, text, re.IGNORECASE):
                return product
    return UNKNOWN


def month_in_name(file_name: str) -> int | None:
    match = re.search(recognise(file_name, {}).sign, file_name, re.IGNORECASE)
    month = match and match.groupdict().get("month")
    return int(month) if month else None
