"""Which variable or column is the minimum, the maximum or the mean temperature, or the rain."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from geomosq.climate.grids.products import PRODUCTS
from geomosq.climate.units import parse_unit
from geomosq.errors import require_choice
from geomosq.variables import VARIABLES
from geomosq.variables import Role as Role

ROLES = tuple(variable.role for variable in VARIABLES.values())
TEMPERATURE_ROLES = tuple(one.role for one in VARIABLES.values() if one.is_temperature)


def plain(text: object) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", str(text)).casefold()
    if letters.isascii():
        return letters
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def simplify(text: object) -> str:
    """Letters and digits only, in lower case and without accents.

    >>> simplify("São Tomé-and Príncipe")
    'saotomeandprincipe'
    """
    return "".join(filter(str.isalnum, plain(text)))


_NAMES = {
    one.role: {
        simplify(name)
        for names in (one.names, *(getattr(product, one.role) for product in PRODUCTS))
        for name in names.split()
    }
    for one in VARIABLES.values()
}
_ROLE_OF_NAME = {name: role for role in TEMPERATURE_ROLES for name in _NAMES[role]}
_GENERAL = {simplify(name) for product in PRODUCTS for name in product.general.split()}
_GENERAL |= {"tair", "temp", "temperature", "temperature2m", "temperatura", "suhu"}
# What GDAL, R and xarray call a variable that has no name.
NAMELESS = {"band1", "banddata", "layer", "variable", "data", "xarraydataarrayvariable"}
_EXTREME_WORDS: dict[Role, re.Pattern[str]] = {
    role: re.compile(
        rf"(?<![a-z])(day|daily|t2m|tas|temp[a-z]*)?{end}(i|imum|im[aeo]l?e?s?)?(?![a-z])"
    )
    for role, end in zip(TEMPERATURE_ROLES, ("min", "max"), strict=False)
}
# Resolutions, though in 2019_10_min the number is a month.
_NO_EXTREME = re.compile(
    r"\dmin|(?<!\d)(?<!\d{4}[-_])(?<!\d{4}[-_]\d\d[-_])(2[._]5|5|10|30)[ _-]min(?![a-z])"
    r"|arc[ _-]?min|max[ _-]planck"
)
_METHODS: dict[str, Role] = {"minimum": "tmin", "maximum": "tmax"}
_IN_THE_AIR = re.compile(r"(?<![a-z0-9])(air|2[ _-]?m(et(re|er))?)(?![a-z])")
_OTHER_STATISTIC = r"anom(al[a-z]+)?|spread|std|stdev|stddev|standard deviation|trend"
_OTHER_QUANTITY = (
    r"dew( ?point)?|d2m|wet ?bulb|lst|sst|skt|soil|skin|dtr|(day|night) ?time|\d{3,4} ?(hpa|mb)"
    r"|precip[a-z]*|rain(fall)?|humidity|pressure|air quality"
    r"|(?<!near )(?<!air )(surface|water|ground|snow|lake|sea|canopy|potential|apparent|virtual"
    r"|brightness|radiant|dewpoint)( of)? ?temp[a-z]*|temp[a-z]* (range|change|difference)"
)
_RAIN_IN_CF = re.compile(r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)")
_NO_AMOUNT = re.compile(
    rf"(?<![a-z])({_OTHER_STATISTIC}|days|hours|count|frequency|probability|error|quality|index"
    r"|m(ax|in)(imum)?|convective|snow(fall)?|seasonality|wettest|driest|percent(ile)?)(?![a-z])"
)


def is_rain(name: str, attrs: Mapping[Any, Any] | None = None) -> bool:
    """Whether a variable or column is all the rain that fell, by its name or its metadata."""
    described = str((attrs or {}).get("long_name", ""))
    if _NO_AMOUNT.search(f"{name} {described}".lower()):
        return False
    is_standard = _RAIN_IN_CF.fullmatch(str((attrs or {}).get("standard_name")))
    return bool(is_standard or {simplify(name), simplify(described)} & _NAMES["precipitation"])


def speaks_of_rain(text: str) -> bool:
    """Of a file's name or a band's description.

    >>> [speaks_of_rain(text) for text in ("wc2.1_10m_prec_07", "rain_days_07", "tmin_PR_07")]
    [True, False, False]
    """
    words = set(re.findall(r"[a-z]+", plain(text)))
    is_temperature = role_in_texts([text]) and not other_quantity(text)
    is_other = is_temperature or _NO_AMOUNT.search(_NO_EXTREME.sub(" ", plain(text)))
    return bool(words & _NAMES["precipitation"]) and not is_other


def is_name_of_a_role(word: str) -> bool:
    return bool(role_of_column(word)) or word in _NAMES["precipitation"]


def role_of_column(name: str) -> Role | None:
    """Of a temperature."""
    key = simplify(name)
    return "tmean" if key in _GENERAL else _ROLE_OF_NAME.get(key)


def role_of_variable(name: str, attrs: Mapping[Any, Any], places: Sequence[str]) -> Role | None:
    """From the metadata and the name, and for plain air temperature from `places`.

    Those are the names of the file and its folder.
    """
    key, described = simplify(name), [str(attrs.get(at, "")) for at in ("long_name", "description")]
    if key in _ROLE_OF_NAME:
        return _ROLE_OF_NAME[key]
    if key in NAMELESS and (role := role_in_texts(places)):
        return role_in_methods(attrs) or role
    words = f"{name} {described[0]}".lower()
    is_spelt_out = "temperature" in words and _IN_THE_AIR.search(words)
    if not is_known(name, attrs) and not (is_spelt_out and parse_unit(attrs.get("units"))):
        return None
    extremes = map(extreme_in, (name, *described, *places))
    return role_in_methods(attrs) or next(filter(None, extremes), "tmean")


def is_known(name: str, attrs: Mapping[Any, Any]) -> bool:
    """As air temperature, by more than a description."""
    return attrs.get("standard_name") == "air_temperature" or role_of_column(name) is not None


def role_in_methods(attrs: Mapping[Any, Any]) -> Role | None:
    """The extreme that CF's cell_methods take first; a later mean is one over days or years.

    >>> role_in_methods({"cell_methods": "time: minimum within days time: mean over days"})
    'tmin'
    """
    methods = re.findall(r"time: *(?:\w+: *)*(\w+)", str(attrs.get("cell_methods", "")))
    return next((_METHODS[method] for method in methods if method in _METHODS), None)


def role_in_texts(texts: Sequence[str]) -> Role | None:
    """The role that names or descriptions give, if they speak of temperature.

    >>> [role_in_texts([name]) for name in ("wc2.1_10m_tmax_07", "tas_10min", "max_rain_07")]
    ['tmax', 'tmean', None]
    """
    if not any(map(_roles_of_words, texts)):
        return None
    return next((extreme_in(text) for text in texts if _extremes_in(text)), "tmean")


def extreme_in(text: str) -> Role | None:
    extremes = _extremes_in(text)
    return extremes.pop() if len(extremes) == 1 else None


def other_quantity(about_values: str, about_file: str = "") -> str | None:
    """The words that show a temperature not to be the air's own.

    A file may hold many quantities, so its name only counts for what would apply to them all.

    >>> other_quantity("dewpoint_temperature_07"), other_quantity("tn", "tn_ens_spread_0.1deg")
    ('dewpoint', 'spread')
    """
    both = f"{_OTHER_STATISTIC}|{_OTHER_QUANTITY}"
    for text, pattern in ((about_values, both), (about_file, _OTHER_STATISTIC)):
        words = re.sub(r"[\W_]+", " ", text.lower())
        if match := re.search(rf"(?<![a-z])({pattern})(?![a-z])", words):
            return match[0]
    return None


def _roles_of_words(text: str) -> set[Role]:
    """E-OBS's tn and tx are also Tunisia and Texas, so any other name comes before them."""
    words = {*re.findall(r"[a-z]+", plain(text)), *re.findall(r"[a-z0-9]+", plain(text))}
    words = set(filter(role_of_column, words))
    if any(len(word) > 2 and not word.startswith("temp") for word in words):
        words = {word for word in words if len(word) > 2}
    return {role for word in words if (role := role_of_column(word))}


def _extremes_in(text: str) -> set[Role]:
    words = _NO_EXTREME.sub(" ", plain(text))
    spelt_out = {role for role, word in _EXTREME_WORDS.items() if word.search(words)}
    return (spelt_out | _roles_of_words(text)) - {"tmean"}


def check_roles(variables: Mapping[str, str] | None) -> dict[Role, str]:
    """The user's own choice of a variable or column for each role."""
    for role in variables or {}:
        require_choice("role in --variable", role, ROLES)
    return {role: variables[role] for role in ROLES if variables and role in variables}
