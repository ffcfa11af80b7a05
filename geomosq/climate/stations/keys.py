"""Which line heads a station table, and which columns say where and when."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

from geomosq.climate.names import Role, simplify
from geomosq.climate.stations.words import (
    ROW_NUMBERS,
    Key,
    key_columns,
    key_of,
    split_unit,
    temperature_of,
)
from geomosq.climate.tables.dates import looks_like_date
from geomosq.climate.tables.table import NoHeaderError, Table

Keys = Mapping[Key, int]


@dataclass(frozen=True)
class Wanted:
    """The user's own choices."""

    variables: Mapping[Role, str]
    columns: Mapping[Key, str]
    wide: Role | None


def score_header(cells: Sequence[str], wanted: Wanted) -> int:
    named = {*wanted.variables.values(), *wanted.columns.values()}
    keys = {known[0] for cell in cells if (known := key_of(cell))}
    roles = {found.role for cell in cells if (found := temperature_of(cell[:200]))}
    has_time = bool(keys & {"date", "time", "month", "day"})
    return len(keys) + has_time + 2 * len(roles) + 2 * len(named.intersection(cells))


def find_keys(table: Table, named: Mapping[Key, str]) -> dict[Key, int]:
    known = {found[0] for cell in table.header if (found := key_of(cell))}
    keys = {key: key_columns(table.header, key)[0] for key in known}
    first = table.cells.iloc[0]
    if "time" in keys and simplify(table.header[keys["time"]]) == "hr" and "DY" not in table.header:
        del keys["time"]  # NASA POWER's hour, but relative humidity in Spanish and French
    for key in ("time", "day", "month"):
        is_date = key == "time" and not keys.keys() & {"day", "month", "doy"}
        if "date" not in keys and key in keys and (is_date or looks_like_date(first[keys[key]])):
            keys["date"] = keys.pop(key)
    if "station" in keys and simplify(table.header[keys["station"]]) in ROW_NUMBERS:
        has_time = keys.keys() & {"date", "month", "doy"}
        if has_time and len(table.cells) > 2 and table.cells[keys["station"]].is_unique:
            del keys["station"]
    for key, name in named.items():
        if name.lower() == "none":
            keys.pop(key, None)
        elif matches := called(table.header, name):
            keys = {other: at for other, at in keys.items() if at != matches[0]} | {key: matches[0]}
        else:
            refuse_for_lack(table, f"column {name}")
    return keys


def called(names: Sequence[str], name: str) -> list[int]:
    exact = [at for at, other in enumerate(names) if other == name]
    bare = [simplify(split_unit(other)[0]) for other in names]
    return exact or [at for at, other in enumerate(bare) if other and other == simplify(name)]


def refuse_for_lack(table: Table, what: str, names: Sequence[str] = ()) -> NoReturn:
    listing = f"{'variables' if names else 'columns'} are {', '.join(names or table.header)[:300]}"
    fix = (
        " It needs tmin and tmax, or tmean; or name yours with --variable tmin=NAME --variable "
        "tmax=NAME. If the columns are stations or dates, say what they hold with --wide."
    )
    raise NoHeaderError(
        f"{table.path.parent / table.name} has no {what}; its {listing}."
        + fix * (what == "temperature variable")
    )
