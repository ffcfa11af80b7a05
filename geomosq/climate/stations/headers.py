"""What the headers of station tables mean."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, NoReturn

from geomosq.climate.names import Role, role_of_column, simplify
from geomosq.climate.tables.dates import looks_like_date
from geomosq.climate.tables.table import NoHeaderError, Table
from geomosq.climate.units import Unit, parse_unit

Key = Literal[
    "station", "lat", "lon", "date", "time", "year", "month", "day", "doy", "variable", "value"
]

# Simplified headers; where a table has several, the earlier one here is used.
_KEYS: dict[Key, str] = {
    "station": "station stationid estacion estacao site name nombre nome stationname nom "
    "nomusuel poste sitio nombreestacion nomeestacao stationcode codigoestacion codigoestacao "
    "locationid location localidad localidade localite lugar place city ciudad cidade ville "
    "town municipio municipality commune id code codigo wmoid",
    "lat": "lat latitude latitud",
    "lon": "lon long longitude longitud lng",
    "date": "date datetime timestamp fecha data fechahora fechayhora datahora dateheure "
    "datamedicao aaaammjj yyyymmdd yearmoda",
    "time": "time hora hour heure hr horamedicao",
    "year": "year ano anio annee an yr",
    "month": "month mes mois mo",
    "day": "day dia jour dy",
    "doy": "doy dayofyear yday",
    "variable": "variable variavel element elemento parameter parametro parametre datatype",
    "value": "value valor valeur datavalue",
}
_KEY_OF = {name: (key, at) for key, names in _KEYS.items() for at, name in enumerate(names.split())}
ROW_NUMBERS = {"id", "code", "codigo"}  # these may number the rows, and not the stations

_WORD = re.compile(r"[A-ZÀ-Þ]?[a-zß-ÿ]+|[A-ZÀ-Þ]+(?![a-zß-ÿ])|\d+|[^\W\d_]+|%")
_TEMPERATURE = re.compile(
    "(?P<heat>t|tas|temp|temperatur[ae]s?)?(?:(?P<tmin>min(im(um|[ao]s?|ales?))?|low)"
    "|(?P<tmax>max(im(um|[ao]s?|ales?))?|high)"
    "|(?P<tmean>mean|avg|average|med(i[ao]s?)?|prom(edio)?|moy(ennes?)?))?"
)
_FILLERS = re.compile(
    "air|aire|ar|de|del|do|du|l|la|of|the|at|a|in|en|em|daily|diari[ao]s?|journaliere|quotidienne"
    "|monthly|mensu?al|mensuelle|hourly|horaria|compensada|bulbo?|seco|dry|aut|ambiente?|"
)
_OTHER_THINGS = re.compile(
    "soil|suelo|solo|sol|dew|dewpoint|rocio|orvalho|rosee|water|agua|eau|wet|umido|humedo|apparent"
    "|feels|humid.*|humedad|umidade|rh|hr|ur|%|wind|viento|vento|vent|press?ure|presion|pressao"
    "|pression|rain|precip.*|lluvia|chuva|pluie|mm|flag|source|attributes|qc|time|hora|heure|range"
)
_UNIT = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]|((?:[°*] ?|deg(?:rees?)?[ _]?)[a-z]+)\b|[\s_,]([a-z]+(?:10)?)$", re.I
)


class Temperature(NamedTuple):
    role: Role
    rest: str  # the header's other words, which may name a station or a month
    is_plain: bool  # it says that it is a temperature, unlike a bare "Max"


@lru_cache(maxsize=4096)
def key_of(header: str) -> tuple[Key, int] | None:
    """What a column tells of its row, and its rank among the names for that."""
    return _KEY_OF.get(simplify(re.sub(r"[(\[（].*|\b(GMT|UTC).*", "", header, flags=re.I)))


def key_columns(header: Sequence[str], key: Key) -> list[int]:
    """The best first."""
    found = sorted((known, at) for at, cell in enumerate(header) if (known := key_of(cell)))
    return [at for (other, _), at in found if other == key]


def split_unit(header: str) -> tuple[str, Unit | None]:
    """A header without its unit of temperature, and that unit.

    >>> split_unit("Tmax (°F)"), split_unit("tmin_c"), split_unit("Temp, °C (S/N 7)")
    (('Tmax', 'F'), ('tmin', 'C'), ('Temp,  (S/N 7)', 'C'))
    """
    header = unicodedata.normalize("NFKC", re.sub("[º˚\ufffd]|Â°", "°", header))
    for match in _UNIT.finditer(header):
        if unit := parse_unit((match[1] or match[2] or match[3] or "").lstrip("*")):
            return (header[: match.start()] + header[match.end() :]).strip(), unit
    return header, None


@lru_cache(maxsize=4096)
def temperature_of(header: str) -> Temperature | None:
    """
    >>> temperature_of("Temp. máxima diaria (°C)"), temperature_of("La Paz_tmin")[:2]
    (Temperature(role='tmax', rest='', is_plain=True), ('tmin', 'La Paz'))
    """
    name, unit = split_unit(header)
    if role := role_of_column(name):
        return Temperature(role, "", True)
    name = re.sub(r"(?i)(?<!\d)2 ?m(?![a-z])", "", name)
    words = [(word, simplify(word[0]) or word[0]) for word in _WORD.finditer(name)]
    meant = [(word, match) for word, key in words if (match := _TEMPERATURE.fullmatch(key))]
    extremes: list[Role] = [r for r in ("tmin", "tmax") if any(match[r] for _, match in meant)]
    heat = [match[0] for _, match in meant if match["heat"]]
    is_plain = bool(unit) or (bool(heat) and (heat != ["t"] or len(meant) > 1))
    if len(extremes) > 1 or not (extremes or (is_plain and meant)):
        return None
    for word, _ in reversed(meant):
        name = name[: word.start()] + name[word.end() :]
    is_bare = all(_FILLERS.fullmatch(simplify(word)) for word in _WORD.findall(name))
    rest = "" if is_bare else " ".join(re.sub(r"\( *\)", "", name).split()).strip(" _-,.:/")
    return Temperature(extremes[0] if extremes else "tmean", rest, is_plain)


def names_another_thing(text: str) -> bool:
    """Such as humidity, or the temperature of soil."""
    return any(_OTHER_THINGS.fullmatch(simplify(word) or word) for word in _WORD.findall(text))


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
