"""Which cells of a station table are temperatures, whether it is long or wide."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from geomosq.climate.names import ROLES, Role, simplify
from geomosq.climate.stations.keys import Keys, Wanted, called, refuse_for_lack
from geomosq.climate.stations.products import Product
from geomosq.climate.stations.words import (
    Key,
    names_another_thing,
    split_unit,
    temperature_of,
)
from geomosq.climate.tables.dates import looks_like_date, month_number
from geomosq.climate.tables.table import Table
from geomosq.climate.units import Unit
from geomosq.errors import warn

Units = Sequence[Unit | None]


@dataclass(frozen=True)
class Column:
    """Temperatures of one role. In a wide table, `heading` is their station, day, month or date."""

    at: int
    role: Role
    name: str
    unit: Unit | None
    heading: str = ""
    across: Key | None = None
    rows: str | None = None  # only the rows whose variable is this


def find_columns(table: Table, keys: Keys, product: Product, wanted: Wanted) -> list[Column]:
    free = [at for at, cell in enumerate(table.header) if cell and at not in keys.values()]
    grouped = _with_groups(table)
    units = [_unit(table, at, name) for at, name in enumerate(grouped)]
    cells = _unlabelled(table, keys, free, units)
    if "variable" in keys and cells:
        names = table.cells[keys["variable"]].unique().tolist()
        return [
            replace(cell, role=role, name=names[at], unit=split_unit(names[at])[1], rows=names[at])
            for role, at in _choose(table, names, product, wanted).items()
            for cell in cells
        ] or refuse_for_lack(table, "temperature variable", names)

    names = ["" if at in keys.values() else name for at, name in enumerate(grouped)]
    if chosen := _choose(table, names, product, wanted):
        return [Column(at, role, names[at], units[at]) for role, at in chosen.items()]
    if columns := _labelled_wide(table, keys, names, units, wanted):
        return columns
    role = wanted.wide or _role_in_name(table)
    # A file called "temperature" may have a column of rain, which is no station.
    if role and cells and (wanted.wide or role != "tmean" or cells[0].across != "station"):
        return [replace(cell, role=role, name=role) for cell in cells]
    return refuse_for_lack(table, "temperature variable")


def _role_in_name(table: Table) -> Role | None:
    """From the name of the sheet, or else from the titles and the name of the file."""
    for texts in ([table.sheet or ""], [table.path.stem, *map(" ".join, table.above)]):
        found = [temperature_of(text) for text in texts if not names_another_thing(text)]
        roles = {each.role for each in found if each and (each.is_plain or not each.rest)}
        if len(roles := roles - {"tmean"} or roles) == 1:
            return roles.pop()
    return None


def _choose(
    table: Table, names: Sequence[str], product: Product, wanted: Wanted
) -> dict[Role, int]:
    """The position in `names` of both extremes, or else of whatever there is."""
    found: dict[Role, list[int]] = {}
    meanings = [temperature_of(name) for name in names]
    for role in ROLES:
        if role in wanted.variables:
            name = wanted.variables[role]
            found[role] = called(names, name) or refuse_for_lack(table, f"column {name}")
        elif "tmean" in wanted.variables:
            continue
        elif product.variables and not wanted.variables:
            pattern = product.variables.get(role, "(?!)")
            found[role] = [at for at, n in enumerate(names) if re.fullmatch(pattern, simplify(n))]
        else:
            fits = {at: m for at, m in enumerate(meanings) if m and m.role == role and not m.rest}
            found[role] = [at for at in fits if fits[at].is_plain] or list(fits)
    if found.get("tmin") and found.get("tmax"):
        found.pop("tmean", None)
    for role, matches in found.items():
        if len(matches) > 1:
            either = " or ".join(names[at] for at in matches[:10])
            table.fail(f"{role} could be {either}. Choose with --variable {role}=NAME.")
    return {role: matches[0] for role, matches in found.items() if matches}


def _with_groups(table: Table) -> list[str]:
    """The header, each name led by the group above it, such as a station or "Humidity"."""
    upper = [*(table.above[-1] if table.above else ()), *[""] * len(table.header)]
    if not any(upper[1:]):
        return list(table.header)
    for at in range(1, len(upper)):  # a merged cell is written in its first column
        upper[at] = upper[at] or upper[at - 1]
    counts = Counter(table.header)
    return [
        f"{group} {cell}".strip()
        if group != cell and (counts[cell] > 1 or _is_bare(cell, group))
        else cell
        for group, cell in zip(upper, table.header, strict=False)
    ]


def _is_bare(cell: str, group: str) -> bool:
    """Whether only the group says what a "Min" or "Max" is of."""
    meaning, above = temperature_of(cell), temperature_of(group)
    says = names_another_thing(group) or bool(above and not above.rest)
    return bool(meaning and not meaning.is_plain and says)


def _unit(table: Table, at: int, grouped: str) -> Unit | None:
    """From the header, the row under it, the group over it, or a line that explains the column."""
    name = table.header[at]
    notes = [row[0] for row in table.above if row and row[0].startswith(f"{name} ")]
    places = (name, f"({table.units[at]})", grouped, *notes)
    return next((unit for text in places if (unit := split_unit(text)[1])), None)


def _labelled_wide(
    table: Table, keys: Keys, names: Sequence[str], units: Units, wanted: Wanted
) -> list[Column]:
    """Columns such as "Tandil tmin" or "tmax_07"."""
    columns = [
        Column(at, found.role, found.role, units[at], found.rest)
        for at, name in enumerate(names)
        if (found := temperature_of(name))
        and (found.is_plain or (name != table.header[at] and not names_another_thing(name)))
    ]
    if {"tmin", "tmax"} <= {column.role for column in columns}:
        columns = [column for column in columns if column.role != "tmean"]
    columns = _across(keys, columns)
    if columns and columns[0].across == "station":
        stations = list(dict.fromkeys(column.heading for column in columns))
        is_doubtful = all(column.role == "tmean" for column in columns) or len(stations) < 2
        if not wanted.wide and (is_doubtful or all(map(names_another_thing, stations))):
            role = columns[0].role
            either = " or ".join(names[column.at] for column in columns[:10] if column.role == role)
            table.fail(
                f"{role} could be {either}. Choose with --variable {role}=NAME; or, if each "
                f"column is a station, pass --wide {role}."
            )
        if not wanted.wide:
            warn(
                f"{table.name}: the columns are read as {len(stations)} stations "
                f"({', '.join(stations)[:100]}). --variable chooses among them instead."
            )
    return columns


def _unlabelled(table: Table, keys: Keys, free: Sequence[int], units: Units) -> list[Column]:
    """The columns of values whose headers do not say which temperature they hold."""
    if "value" in keys:
        return [Column(keys["value"], "tmean", "", units[keys["value"]])]
    headings = {at: split_unit(table.header[at])[0] for at in free}
    return _across(keys, [Column(at, "tmean", "", units[at], headings[at]) for at in free])


def _across(keys: Keys, columns: Sequence[Column]) -> list[Column]:
    """Those of `columns` whose headings make a series, each told what the series is of."""

    def numbered(key: Key, last: int, prefixes: str) -> list[Column]:
        found = []
        for column in columns:
            match = re.fullmatch(rf"(?:{prefixes})?(\d\d?)", simplify(column.heading))
            number = int(match[1]) if match else key == "month" and month_number(column.heading)
            if number and number <= last:
                found.append(replace(column, heading=str(number), across=key))
        return found if len({column.heading for column in found}) == last else []

    if not keys.keys() & {"date", "doy"}:
        if "month" not in keys:
            dates = [replace(c, across="date") for c in columns if looks_like_date(c.heading)]
            return dates or numbered("month", 12, "m|month|mes|mois")
        if "day" not in keys and (days := numbered("day", 31, "d|day|dia|j|jour|v|value")):
            return days
    return [] if "station" in keys else [replace(column, across="station") for column in columns]
