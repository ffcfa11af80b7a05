"""What the headers of station tables mean, in English, Spanish, Portuguese and French."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from geomosq.climate.names import Role, role_of_column, simplify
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
