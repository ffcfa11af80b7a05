"""The known services and loggers, a row each. A row holds only what the table does not say."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from geomosq.climate.names import Role, simplify
from geomosq.climate.tables.rows import Layout
from geomosq.climate.tables.table import Table
from geomosq.climate.units import Unit

GHCN_ID = "[A-Z]{2}[A-Z0-9][-A-Z0-9]{3}[A-Za-z0-9]{5}"


@dataclass(frozen=True)
class Provider:
    """The texts are regular expressions. Headers are matched as `simplify` gives them."""

    name: str
    header: str = ""  # each of these words matches a header cell
    first_row: str = ""  # this matches a cell of the first row
    layout: Layout | None = None
    unit: Unit | None = None
    whole_numbers_are_unlabelled: bool = False  # they are °F or tenths; `unit` is for the rest
    rain_unit: str = ""
    # Where one is given for a temperature, no other temperature is read.
    variables: Mapping[Role, str] = field(default_factory=dict)
    flag: str = ""  # the header of a column's quality flags, from the column's {name} or {day}
    failed: str = r"\S"  # the start of a flag that rejects its value
    file_name: str = ""  # with any of the groups name, code, lat and lon
    is_named_by_place: bool = False
    last_day: str = ""  # the year, month and day up to which a title promises rows


_DLY = Layout(
    "GHCN-Daily .dly",
    GHCN_ID + r"\d{6}[A-Z][A-Z0-9*]{3}[ \d-]{5}",
    {"ID": (1, 11), "YEAR": (12, 15), "MONTH": (16, 17), "ELEMENT": (18, 21)}
    | {
        f"{name}{day}": (8 * day + first, 8 * day + last)
        for day in range(1, 32)
        for name, first, last in (("VALUE", 14, 18), ("QFLAG", 20, 20))
    },
)
_BY_STATION = Layout(
    "GHCN-Daily by station",
    GHCN_ID + r",\d{8},[A-Z]",
    ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"],
)
_OP = Layout(
    "GSOD .op",
    "STN--- WBAN   YEARMODA",
    {"STATION": (1, 12), "DATE": (15, 22), "TEMP": (25, 30), "MAX": (103, 108), "MIN": (111, 116)}
    | {"PRCP": (119, 123), "PRCP_ATTRIBUTES": (124, 124)},
)

_GHCN: dict[str, Any] = {"unit": "C10", "rain_unit": "0.1mm"}
# Its rain is written as 0.00 with the flag H or I where no amount was reported.
_GSOD: dict[str, Any] = {
    "unit": "F",
    "rain_unit": "in",
    "flag": "{name}attributes",
    "failed": "[HI]",
}

# The first that fits is taken.
PROVIDERS = (
    Provider("GHCN-Daily", "id element value1 qflag31", layout=_DLY, flag="qflag{day}", **_GHCN),
    Provider("GHCN-Daily", "element datavalue qflag", layout=_BY_STATION, flag="qflag", **_GHCN),
    Provider("GSOD", "station date max min frshtt|maxattributes", **_GSOD),
    Provider("GSOD", layout=_OP, **_GSOD),
    Provider(
        "GHCN-Daily (NOAA web export)",
        "station date tmax|tmin|tavg|prcp",
        first_row=rf"(GHCND:)?(?=.*\d{{3}}){GHCN_ID}",
        unit="C",
        whole_numbers_are_unlabelled=True,
        flag="{name}attributes",
        failed=r"[^,]*, ?[^, ]",
    ),
    # Its monthly T2M_MIN and T2M_MAX are the month's extremes, not those of a typical day.
    Provider(
        "NASA POWER (monthly)",
        "parameter ann",
        rain_unit="mm/day",
        variables={"tmean": "t2m", "precipitation": "prectot(corr)?"},
        is_named_by_place=True,
    ),
    Provider(
        "NASA POWER",
        "year dy|doy t2m(min|max)?|prectot(corr)?",
        unit="C",
        is_named_by_place=True,
        last_day=r"through (?P<month>\d\d)/(?P<day>\d\d)/(?P<year>\d{4})",
    ),
    # Its minima and maxima are each hour's own.
    Provider(
        "INMET",
        "temperaturadoarbulboseco.*",
        variables={"tmean": "temperaturadoarbulboseco.*"},
        file_name=r"INMET_[A-Z]+_[A-Z]{2}_(?P<code>[A-Z]\d+)_(?P<name>.+?)_\d\d-",
    ),
    Provider(
        "INMET BDMEP",
        "datamedicao",
        last_day=r"Data Final: (?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)",
    ),
    Provider("SMN Argentina", "fecha tmax tmin nombre", unit="C"),
    Provider(
        "Open-Meteo",
        "time temperature2m.*",
        file_name=r"open-meteo-(?P<lat>[\d.]+[NS])(?P<lon>[\d.]+[EW])",
    ),
    Provider(
        "ERA5 (Earth Engine)", "temperature2m.* totalprecipitation(sum|hourly)", rain_unit="m"
    ),
    Provider("Meteostat", "tempsource|tminsource", unit="C", rain_unit="mm"),
    Provider("Meteostat", "wspd wpgt tsun"),
    Provider(
        "HOBO",
        r"date.* .*lgrsn.*|ch\dtemp.*|temp.*[cf]c\d+",
        variables={"tmean": r"(ch\d)?temp(erature)?.*"},
    ),
)
LAYOUTS = [provider.layout for provider in PROVIDERS if provider.layout]
OWN_TABLE = Provider("table")


def provider_of(table: Table) -> Provider:
    header = [simplify(cell) for cell in table.header]

    def fits(provider: Provider) -> bool:
        if provider.layout and provider.layout.name == table.understood.get("format"):
            return True
        words, first_row = provider.header.split(), table.cells.iloc[0]
        return (
            bool(words)
            and all(any(re.fullmatch(word, cell) for cell in header) for word in words)
            and any(re.fullmatch(provider.first_row or ".*", cell) for cell in first_row)
        )

    return next(filter(fits, PROVIDERS), OWN_TABLE)
