"""Which columns of a station table say where and when, and which cells are its measurements."""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from geomosq.climate.names import Role, simplify
from geomosq.climate.rain import parse_rain_unit
from geomosq.climate.stations.headers import (
    NOT_OBSERVED,
    Key,
    Meaning,
    is_bare_code,
    is_code,
    key_columns,
    key_of,
    meaning_of,
    names_another_thing,
    other_quantity_named,
    role_named,
    split_rain_unit,
    split_unit,
)
from geomosq.climate.stations.providers import Provider
from geomosq.climate.tables.dates import looks_like_date, month_number, read_dates
from geomosq.climate.tables.table import NoHeaderError, Table, called, choices
from geomosq.errors import warn

Keys = Mapping[Key, int]

_MOST_VARIABLES = 200


@dataclass(frozen=True)
class Chosen:
    """The user's own choices of columns."""

    variables: Mapping[Role, str]
    columns: Mapping[Key, str]
    wide: Role | None


@dataclass(frozen=True)
class Column:
    """Values of one role. In a wide table, `heading` is their station, day, month or date."""

    at: int
    role: Role
    name: str
    heading: str = ""
    across: Key | None = None
    rows: str | None = None  # only the rows whose variable is this
    is_vague: bool = False  # a temperature, with no word of which


def find_keys(table: Table, named: Mapping[Key, str]) -> Keys:
    header, first = table.header, table.cells.iloc[0]
    known = {found[0] for cell in header if (found := key_of(cell))}
    keys = {key: key_columns(header, key)[0] for key in known}
    if "time" in keys and simplify(header[keys["time"]]) == "hr" and "DY" not in header:
        del keys["time"]  # NASA POWER's hour, but relative humidity in Spanish and French
    for key in ("time", "day", "month"):
        is_date = key == "time" and not keys.keys() & {"day", "month", "doy"}
        if "date" not in keys and key in keys and (is_date or looks_like_date(first[keys[key]])):
            keys["date"] = keys.pop(key)
    if not keys.keys() & {"date", "month", "doy"}:  # under a header of any name
        free = (at for at in range(len(header)) if at not in keys.values())
        if dated := [at for at in free if _is_clearly_a_date(first[at])]:
            keys["date"] = dated[0]
    if "time" in keys and keys["time"] + 1 in called(header, "min") and not called(header, "max"):
        keys["minute"] = keys["time"] + 1
    if "station" in keys and is_bare_code(header[keys["station"]]):
        has_time = keys.keys() & {"date", "month", "doy"}
        if has_time and len(table.cells) > 2 and table.cells[keys["station"]].is_unique:
            del keys["station"]
    if "station" in keys and not is_code(header[keys["station"]]):
        codes = [at for at in key_columns(header, "station") if is_code(header[at])]
        if codes := [at for at in codes if _tells_stations_apart(table, keys, at)]:
            keys["code"] = codes[0]
    for key, name in named.items():
        if name.lower() == "none":
            keys.pop(key, None)
        elif matches := _called(header, name):
            keys = {other: at for other, at in keys.items() if at != matches[0]} | {key: matches[0]}
        else:
            _refuse_for_lack(table, f"column {name}")
    if "station" in named and "code" not in named:
        keys.pop("code", None)
    return keys


def _is_clearly_a_date(cell: str) -> bool:
    return looks_like_date(cell) and bool(re.search(r"(?<![\d.])(19|20)\d\d(?!\.\d+$)", cell))


def _tells_stations_apart(table: Table, keys: Keys, code: int) -> bool:
    """As well as their names do, and not as the rows' numbers or a province's code would."""
    if not is_bare_code(table.header[code]):
        return True
    cells, name = table.cells, keys["station"]
    when = [
        at for key, at in keys.items() if key in ("date", "time", "year", "month", "day", "doy")
    ]
    by_name, by_code = (int(cells.duplicated([at, *when]).sum()) for at in (name, code))
    pairs = len(cells.drop_duplicates([name, code]))
    is_one_each = pairs == cells[name].nunique()
    return by_code <= by_name if is_one_each else by_code < by_name and pairs <= len(cells) / 4


def _columns_of_words(table: Table, keys: Keys) -> dict[int, list[str]]:
    """The distinct cells of each column that has no known kind, and no numbers."""
    first = table.cells.iloc[0]
    return {
        at: [word for word in table.cells[at].unique()[:_MOST_VARIABLES] if word]
        for at in range(len(table.header))
        if at not in keys.values() and not re.match(r"[-+.,]?\d", first[at])
    }


def only_observed(table: Table, keys: Keys) -> Table:
    """Without the rows that a column calls normals or forecasts, if others are not."""
    for at, words in _columns_of_words(table, keys).items():
        others = [word for word in words if re.fullmatch(NOT_OBSERVED, simplify(word))]
        if others and any(re.match("obs|actual|real|measured", simplify(word)) for word in words):
            warn(f"{table.name}: the rows whose {table.header[at]} is {others[0]!r} are left out.")
            table = table.where(~table.cells[at].isin(others))
    return table


def with_variable_column(table: Table, keys: Keys) -> tuple[Table, Keys]:
    """Any column of words such as "Temperatura máxima" or "min" says what each row holds."""
    headed = [it for cell in table.header if (it := meaning_of(cell)) and not it.rest]
    if any(it.role != "tmean" or it.is_mean for it in headed):
        return table, keys
    keys = dict(keys)
    for at, words in _columns_of_words(table, keys).items():
        is_spelt_out = any(map(_is_a_measurement, words))
        meanings = [meaning_of(word) or meaning_of(f"temperature {word}") for word in words]
        found = [each.role for each in meanings if each and not each.rest]
        is_clear = _has_extremes(words) and (is_spelt_out or len(found) > min(len(words) - 1, 1))
        if "variable" not in keys:
            if is_clear or (is_spelt_out and not headed):
                keys["variable"] = at
        elif is_clear and not _has_extremes((own := table.cells[keys["variable"]]).unique()):
            # The variable is a code or plain "temperature", and this column says which.
            cells = table.cells.copy()
            cells[keys["variable"]] = cells[at] if is_spelt_out else own + " " + cells[at]
            table = replace(table, cells=cells)
    return table, keys


def _has_extremes(words: Iterable[str]) -> bool:
    return any(it and it.role in ("tmin", "tmax") and not it.rest for it in map(meaning_of, words))


def find_columns(
    table: Table, keys: Keys, provider: Provider, chosen: Chosen, roles: Sequence[Role]
) -> list[Column]:
    """Those of the temperatures, or those of the rain, as `roles` says."""
    variables = {role: name for role, name in chosen.variables.items() if role in roles}
    what = "rain" if "precipitation" in roles else "temperature variable"
    names = ["" if at in keys.values() else name for at, name in enumerate(with_groups(table))]
    cells = _unlabelled(table, keys, names)
    if "variable" in keys and cells:
        rows = table.cells[keys["variable"]].unique().tolist()
        return [
            replace(cell, role=role, name=rows[at], rows=rows[at], is_vague=is_vague)
            for role, at, is_vague in _choose(table, keys, rows, provider, variables, roles)
            for cell in cells
        ] or _refuse_for_lack(table, what, rows)
    if found := _choose(table, keys, names, provider, variables, roles):
        if not variables and "precipitation" not in roles:
            _require_air(table, [names[at] for _, at, _ in found])
        return [Column(at, role, names[at], is_vague=is_vague) for role, at, is_vague in found]
    if columns := _labelled_wide(table, keys, names, chosen.wide, roles):
        return columns
    role = chosen.wide or role_in_names(table)
    cells = [cell for cell in cells if not _is_a_measurement(cell.heading)]
    # A file called "temperature" may have a column of wind, which is no station.
    is_clear = cells and (chosen.wide or role != "tmean" or cells[0].across != "station")
    if role and role in roles and is_clear:
        return [replace(cell, role=role, name=role) for cell in cells]
    return _refuse_for_lack(table, what)


def _require_air(table: Table, names: Sequence[str]) -> None:
    """In humidity.csv, "min" and "max" are no temperatures."""
    is_temperature = any(map(_is_a_measurement, names))
    texts = [table.sheet or table.path.stem, *table.titles[: len(table.titles) == 1]]
    for text in texts if not is_temperature or len(table.header) <= len(names) + 2 else ():
        if other_quantity_named(text, is_temperature=is_temperature):
            raise NoHeaderError(
                f"{table.path.parent / table.name} seems not to hold air temperatures, as it is "
                f"called {text[:80]!r}. If it does, name their columns with --variable ROLE=NAME."
            )


def _is_a_measurement(heading: str) -> bool:
    return bool((found := meaning_of(heading)) and found.is_plain and not found.rest)


def role_in_names(table: Table) -> Role | None:
    """From the name of the sheet, or else the titles and the file's name, or else the folder's."""
    found: set[Role] = set()
    folder = table.path.parent.name
    alone = [folder] if (said := meaning_of(folder)) and not said.rest else []
    for texts in ([table.sheet or ""], [table.path.stem, *table.titles], alone):
        found |= {role for text in texts if (role := role_named(text))}
        if found - {"tmean"}:
            break
    found = found - {"tmean"} or found
    return found.pop() if len(found) == 1 else None


def _choose(
    table: Table,
    keys: Keys,
    names: Sequence[str],
    provider: Provider,
    variables: Mapping[Role, str],
    roles: Sequence[Role],
) -> list[tuple[Role, int, bool]]:
    """Both extremes, or else whatever there is: each role, its place in `names`, and if vague."""
    found: dict[Role, list[int]] = {}
    meanings = [meaning_of(name) for name in names]
    is_fixed = not variables and bool(provider.variables.keys() & {*roles})
    for role in roles:
        if role in variables:
            name = variables[role]
            found[role] = _called(names, name) or _refuse_for_lack(table, f"column {name}")
        elif "tmean" in variables:
            continue
        elif is_fixed:
            pattern = provider.variables.get(role, "(?!)")
            found[role] = [at for at, n in enumerate(names) if re.fullmatch(pattern, simplify(n))]
        else:
            fits = {at: m for at, m in enumerate(meanings) if m and m.role == role and not m.rest}
            found[role] = _best(table, keys, names, fits)
    if found.get("tmin") and found.get("tmax"):
        found.pop("tmean", None)
    for role, matches in found.items():
        if len(matches) > 1:
            either = choices(names, matches)
            table.fail(f"{role} could be {either}. Choose with --variable {role}=NAME.")
    said = {at for at, meaning in enumerate(meanings) if meaning and meaning.is_mean}
    is_open = not variables and not is_fixed
    return [
        (role, at, is_open and role == "tmean" and at not in said)
        for role, matches in found.items()
        for at in matches
    ]


def _best(table: Table, keys: Keys, names: Sequence[str], fits: Mapping[int, Meaning]) -> list[int]:
    """Of several columns for one role, those with the best claim."""
    averaged = {at for at, it in fits.items() if it.is_mean and it.role in ("tmin", "tmax")}
    if averaged:
        # A day's "average high" is a normal. A month's is the mean of its days, which is wanted.
        is_monthly = _is_monthly(table, keys)
        if not is_monthly and len(averaged) == len(fits):
            warn(
                f"{table.name}: {names[min(averaged)]} is read as what was observed each day. If "
                "it is a normal, name the observations with --variable."
            )
        fits = {at: it for at, it in fits.items() if (at in averaged) == is_monthly} or fits
    # Precipitation includes the rain.
    whole = [at for at in fits if "precip" in simplify(names[at])]
    return whole or [at for at in fits if fits[at].is_plain] or list(fits)


def _is_monthly(table: Table, keys: Keys) -> bool:
    if "date" not in keys:
        return not keys.keys() & {"day", "doy"}
    with warnings.catch_warnings(action="ignore"):  # they come when the dates are read in earnest
        dates = read_dates(table.where(table.cells[keys["date"]] != ""), keys["date"]).unique()
    return len(np.unique(np.asarray(dates, "M8[M]"))) == len(dates)


def with_groups(table: Table) -> list[str]:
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
    """Whether only the group says what a "Min", "Max" or "Total" is of."""
    meaning, above = meaning_of(cell), meaning_of(group)
    if above and above.role == "precipitation" and not meaning:
        return not above.rest
    says = names_another_thing(group) or bool(above and not above.rest)
    return bool(meaning and not meaning.is_plain and says)


def _labelled_wide(
    table: Table, keys: Keys, names: Sequence[str], wide: Role | None, roles: Collection[Role]
) -> list[Column]:
    """Columns such as "Tandil tmin" or "tmax_07"."""
    columns = [
        Column(at, found.role, found.role, found.rest)
        for at, name in enumerate(names)
        if (found := meaning_of(name))
        and found.role in roles
        and (found.is_plain or (name != table.header[at] and not names_another_thing(name)))
    ]
    if {"tmin", "tmax"} <= {column.role for column in columns}:
        columns = [column for column in columns if column.role != "tmean"]
    columns = _across(keys, columns)
    if wide or not columns or columns[0].across != "station" or "precipitation" in roles:
        return columns
    stations = list(dict.fromkeys(column.heading for column in columns))
    is_doubtful = all(column.role == "tmean" for column in columns) or len(stations) < 2
    if is_doubtful or all(map(names_another_thing, stations)):
        role = columns[0].role
        either = choices(names, [column.at for column in columns if column.role == role])
        table.fail(
            f"{role} could be {either}. Choose with --variable {role}=NAME; or, if each "
            f"column is a station, pass --wide {role}."
        )
    warn(
        f"{table.name}: the columns are read as {len(stations)} stations "
        f"({', '.join(stations)[:100]}). --variable chooses among them instead."
    )
    return columns


def _unlabelled(table: Table, keys: Keys, names: Sequence[str]) -> list[Column]:
    """The columns of values whose headers do not say which variable they hold."""
    free = {at: table.header[at] for at, name in enumerate(names) if name and table.header[at]}
    values = [keys["value"]] if "value" in keys else []
    values += [at for at, cell in free.items() if len(free) == 1 and parse_rain_unit(cell)]
    if "variable" in keys:
        meanings = {at: meaning_of(cell) for at, cell in free.items()}
        values += [at for at, it in meanings.items() if it and it[:2] == ("tmean", "")]
    if values:
        return [Column(values[0], "tmean", "")]
    headings = {at: split_unit(cell)[0] for at, cell in free.items()}
    headings |= {at: split_rain_unit(cell)[0] for at, cell in headings.items() if "(" in cell}
    return _across(keys, [Column(at, "tmean", "", heading) for at, heading in headings.items()])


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
            if (found := dates or numbered("month", 12, "m|month|mes|mois")) or "day" not in keys:
                return found or numbered("day", 31, "d|day|dia|j|jour")
        if "day" not in keys and (days := numbered("day", 31, "d|day|dia|j|jour|v|value")):
            return days
    return [] if "station" in keys else [replace(column, across="station") for column in columns]


def _called(names: Sequence[str], name: str) -> list[int]:
    """With or without the unit."""
    return called(names, name) or called(
        [split_rain_unit(split_unit(n)[0])[0] for n in names], name
    )


def _refuse_for_lack(table: Table, what: str, names: Sequence[str] = ()) -> NoReturn:
    listing = f"{'variables' if names else 'columns'} are {', '.join(names or table.header)[:300]}"
    fixes = {
        "temperature variable": " It needs tmin and tmax, or tmean; or name yours with --variable "
        "tmin=NAME --variable tmax=NAME. If the columns are stations or dates, say what they hold "
        "with --wide.",
        "rain": " Name it with --variable precipitation=NAME.",
    }
    raise NoHeaderError(
        f"{table.path.parent / table.name} has no {what}; its {listing}.{fixes.get(what, '')}"
    )
