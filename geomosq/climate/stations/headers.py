"""What the headers of station tables mean, in the main languages of dengue countries."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from geomosq.climate.names import Role, is_rain, role_of_column, simplify
from geomosq.climate.rain import parse_rain_unit
from geomosq.climate.tables.dates import month_number
from geomosq.climate.units import Unit, parse_unit

# What a column tells of its row.
Key = Literal[
    "station", "code", "lat", "lon", "date", "time", "minute", "year", "month", "day", "doy",
    "variable", "value", "unit",
]  # fmt: skip

# Where a table has several of a kind, the earlier one here is used.
_KEYS: dict[Key, str] = {
    "station": "station stationid estacion estacao site name nombre nome stationname nom "
    "nomusuel poste sitio nombreestacion nomeestacao stationcode codigoestacion codigoestacao "
    "locationid location localidad localidade localite lugar place city ciudad cidade ville "
    "town municipio municipality commune stasiun stesen trạm สถานี स्टेशन স্টেশন 站名 站点 kituo "
    "id code codigo wmoid",
    "lat": "lat latitude latitud lintang vĩđộ ละติจูด अक्षांश 纬度",
    "lon": "lon long longitude longitud lng bujur kinhđộ ลองจิจูด देशांतर 经度",
    "date": "date datetime timestamp fecha data fechahora fechayhora fechatiempo datahora "
    "dateheure datamedicao dtmedicao fechaobservacion obsdate observationdate localdate "
    "aaaammjj yyyymmdd yearmoda tarikh petsa tarehe दिनांक तारीख তারিখ 日期 التاريخ",
    "time": "time hora hour heure hr horamedicao hrmedicao jam waktu masa giờ thờigian เวลา समय "
    "সময় 时间",
    "minute": "minute minuto",
    "year": "year ano anio annee an yr tahun năm ปี साल বছর 年",
    "month": "month mes mois mo bulan tháng เดือน महीना माह মাস 月",
    "day": "day dia jour dy tanggal tgl hari ngày วันที่ วัน दिन দিন 日",
    "doy": "doy dayofyear yday",
    "variable": "variable variavel element elemento parameter parametro parametre datatype",
    "value": "value valor valeur datavalue valorobservado dato nilai giátrị",
    "unit": "unit units unidad unidades unidadmedida unidaddemedida unidade unite uom satuan",
}
_KEY_OF = {
    simplify(name): (key, rank)
    for key, names in _KEYS.items()
    for rank, name in enumerate(names.split())
}
_STATION = "station|site|estacion|estacao|poste|sitio|stasiun"
_SITE = f"({_STATION}|stn|sta|est|location|logger|wmo|omm)"
_NAME = "(name|nombre|nome|nom|nama)"
_CODE = "(id|identifier|code|cod|cd|codigo|clave|cve|kode|number|num|numero|nro|no)"
_ABOUT_DEGREES = (
    "(decimal|decimales|dec|dd|deg|degrees|grados|graus|wgs84|gps|geo|coord|vl|station)"
)
# Simplified headers that are made of several words, as site_name, DC_NOME and lat_dd are.
_IS_NAME = re.compile(f"(dc)?{_NAME}((de|da|dela|of)?{_SITE})?|{_SITE}{_NAME}")
_IS_CODE = re.compile(
    f"{_CODE}(de|da|dela|of)?{_SITE}|(.*station|{_SITE}+){_CODE}|wmo|omm|icao|indicativo|รหัสสถานี|mãtrạm"
)
_IS_BARE_CODE = re.compile("id|code|cod|codigo|clave|kode|nro")  # these may be of something else
_IS_COORDINATE: dict[Key, re.Pattern[str]] = {
    "lat": re.compile(f"{_ABOUT_DEGREES}*(latitude?|lat|lintang)({_ABOUT_DEGREES}|[nsy])*"),
    "lon": re.compile(f"{_ABOUT_DEGREES}*(longitude?|long?|bujur)({_ABOUT_DEGREES}|[ewox])*"),
}
_HEMISPHERES = {
    "N": "north|norte|nord|utara|lu",
    "S": "south|sud|sur|sul|selatan|ls",
    "E": "east|este|leste|est|timur|bt",
    "W": "west|oeste|ouest|barat|bb",
}

# Indonesian, Malay, Swahili, Vietnamese, Thai, Hindi, Bengali, Chinese and Arabic.
_GLOSSARY = {
    "daily": "harian|รายวัน|दैनिक|日(?=最|平|降)",
    "temperature": "suhu|temperatur|joto|nhiệt độ|nhiet do|อุณหภูมิ|तापमान|তাপমাত্রা|气温|温度|氣溫"
    "|درجة الحرارة",
    "min": "terendah|thấp nhất|thap nhat|tối thấp|toi thap|ต่ำสุด|न्यूनतम|সর্বনিম্ন|最低|الصغرى",
    "max": "maksimum|maksimal|maks|tertinggi|cao nhất|cao nhat|tối cao|toi cao|สูงสุด|अधिकतम"
    "|সর্বোচ্চ|最高|العظمى",
    "mean": "rata[-_ ]?rata|rerata|purata|trung bình|trung binh|เฉลี่ย|औसत|গড়|平均",
    "rain": "curah[_ ]hujan|hujan|mvua|lượng mưa|luong mua|ปริมาณน้ำฝน|ปริมาณฝน|वर्षा|বৃষ্টিপাত|降水量"
    "|降雨量|الأمطار",
}
_TRANSLATIONS = {
    english: re.compile(unicodedata.normalize("NFKC", f"(?<![a-z])({words})(?![a-z])"), re.I)
    for english, words in _GLOSSARY.items()
}
_WORD = re.compile(r"[A-ZÀ-Þ]?[a-zß-ÿ]+|[A-ZÀ-Þ]+(?![a-zß-ÿ])|\d+|[^\W\d_]+|%")
_TEMPERATURE = re.compile(
    "(?P<heat>t|tas|tem|temp|temperatur[ae]s?)?(?:(?P<tmin>min(im(um|[ao]s?|al|ales?))?|low)"
    "|(?P<tmax>max(im(um|[ao]s?|al|ales?))?|high)"
    "|(?P<tmean>mean|avg|average|med(i[ao]s?)?|prom(edio)?|moy(ennes?)?))?"
)
_RAIN = re.compile("prec|pp|precipitaciones|lluvias|chuvas|prectot(corr)?|pluviometri[ae]")
_OF_RAIN = re.compile(
    "total|totale|tot|sum|amount|depth|acumulad[ao]|acum|cumul|hauteur|pluvial|corrected|24|hs?|mm"
)
_FILLERS = re.compile(
    "air|aire|ar|udara|de|del|do|du|l|la|of|the|at|a|in|en|em|daily|diari[ao]s?|journaliere"
    "|quotidienne|monthly|mensu?al|mensuelle|hourly|horari[ao]|compensada|bulbo?|seco|dry|aut"
    "|ambient[e]?|outside|outdoor|exterior|externa|abrigo|actual|obs|observed|observad[ao]"
    "|measured|registrada|"
)
NOT_OBSERVED = "normal(e?s)?|normais|forecast|pronostico|previsao|climatolog.*"
_OTHER_TEMPERATURES = re.compile("soil|suelo|dew|dewpoint|orvalho|rosee")
_OTHER_QUANTITIES = re.compile(
    "humid.*|humedad|umidade|wind|viento|vento|press?ure|presion|pressao"
)
_OTHER_THINGS = re.compile(
    f"{_OTHER_TEMPERATURES.pattern}|{_OTHER_QUANTITIES.pattern}|solo|sol|rocio|water|agua|eau|wet"
    "|umido|humedo|apparent|feels|rh|hr|ur|%|vent|pression|flag|source|attributes|qc|time|hora"
    "|heure|range|units?|year|hours|days|dias"
    f"|record|historic(al|[ao])?|absolut[aeo]?|extreme?a?|anomal.*|departure|{NOT_OBSERVED}"
)
# The height, and a logger's serial number and channel.
_INSTRUMENT = re.compile(
    r"(?<!\d)2 ?m(?![a-z])|\(?(LGR|SEN) S/N.*|\bc:\d[ \d]*$|^ch:? ?\d+|#\d{5,}", re.I
)
_BRACKETED = r"[(\[]([^()\[\]]*)[)\]]"
_UNIT = re.compile(
    _BRACKETED + r"|((?:[°*] ?|deg(?:rees?)?[ _]?)[a-z]+)\b|[\s_,]([a-z]+(?:10)?)$", re.I
)
_SPELT_UNITS: dict[Unit, str] = {
    "C10": r"(tenths?|d[eé]cim[ao]s|dixi[eè]mes|0[.,]1|1/10) ?(of|de|des)? ?(a )?"
    r"(°? ?c\b|deg|gra[du])",
    "F": r"fahrenheit|(°|deg(rees?)?|grados|graus) ?f\b",
    "K": r"kelvin",
    "C": r"cel[sc]ius|cent[ií]grad|(°|deg(rees?)?|grados|graus) ?c\b|\boc\b",
}


class Meaning(NamedTuple):
    role: Role
    rest: str  # the header's other words, which may name a station or a month
    is_plain: bool = True  # it says what it measures, unlike a bare "Max"
    is_mean: bool = False  # it says so, unlike a bare "Temperature" or "Max temp"


def with_hemisphere_letters(text: str) -> str:
    """
    >>> with_hemisphere_letters("Latitud Sud"), with_hemisphere_letters("66° 10' Oeste")
    ('Latitud S', "66° 10' W")
    """
    for letter, words in _HEMISPHERES.items():
        text = re.sub(f"(?i)(?<![a-z])({words})(?![a-z])", letter, text)
    return text


def _bare(header: str) -> str:
    return simplify(re.sub(r"[(\[（].*|\b(GMT|UTC).*", "", header, flags=re.I))


@lru_cache(maxsize=4096)
def key_of(header: str) -> tuple[Key, int] | None:
    """What a column tells of its row, and its rank among the names for that."""
    if known := _KEY_OF.get(bare := _bare(header)):
        return known
    for rank, pattern in enumerate((_IS_NAME, _IS_CODE, _IS_BARE_CODE)):
        if pattern.fullmatch(bare):  # a name comes before a place, and a code after it
            return "station", _KEY_OF["sitio"][1] if pattern is _IS_NAME else len(_KEY_OF) + rank
    bare = _bare(with_hemisphere_letters(header))
    return next(((key, 99) for key, it in _IS_COORDINATE.items() if it.fullmatch(bare)), None)


def key_columns(header: Sequence[str], key: Key) -> list[int]:
    """The best first."""
    found = sorted((known, at) for at, cell in enumerate(header) if (known := key_of(cell)))
    return [at for (other, _), at in found if other == key]


def is_name(header: str) -> bool:
    return bool(_IS_NAME.fullmatch(_bare(header)) or re.fullmatch(_STATION, _bare(header)))


def is_code(header: str) -> bool:
    return bool(_IS_CODE.fullmatch(_bare(header))) or is_bare_code(header)


def is_bare_code(header: str) -> bool:
    """Such a column may number the rows, or the kinds of weather, and not the stations."""
    return bool(_IS_BARE_CODE.fullmatch(_bare(header)))


def score_header(cells: Sequence[str], named: set[str]) -> int:
    """`named` are the columns that the user speaks of."""
    keys = {known[0] for cell in cells if (known := key_of(cell[:200]))}
    roles = {found.role for cell in cells if (found := meaning_of(cell[:200]))}
    has_time = bool(keys & {"date", "time", "month", "day"})
    has_months = len(cells) >= 12 and len({month_number(cell) for cell in cells} - {None}) == 12
    measured = len(roles) + len(roles - {"precipitation"})
    return len(keys) + has_time + 3 * has_months + measured + 2 * len(named.intersection(cells))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", re.sub("[º˚\ufffd]|Â°", "°", text))


def spelt_unit(text: str) -> Unit | None:
    """The one unit of temperature that a sentence speaks of.

    >>> [spelt_unit(text) for text in ("Valores en décimas de °C", "grados F", "in °C or °F")]
    ['C10', 'F', None]
    """
    found = [unit for unit, words in _SPELT_UNITS.items() if re.search(words, _plain(text), re.I)]
    return found[0] if len(found) == 1 or found == ["C10", "C"] else None


def split_unit(header: str) -> tuple[str, Unit | None]:
    """A header without its unit of temperature, and that unit.

    >>> split_unit("Tmax (°F)"), split_unit("tmin_c"), split_unit("Temp, °C (S/N 7)")
    (('Tmax', 'F'), ('tmin', 'C'), ('Temp,  (S/N 7)', 'C'))
    """
    header = _plain(header)
    for match in _UNIT.finditer(header):
        label = (match[1] or match[2] or match[3] or "").lstrip("*")
        if unit := parse_unit(label) or spelt_unit(label):
            unit = "C10" if spelt_unit(header) == "C10" else unit  # as in "in 0.1 °C"
            return (header[: match.start()] + header[match.end() :]).strip(), unit
    return header, None


def split_rain_unit(header: str) -> tuple[str, str]:
    """A header without its unit of rain, and that unit as it is written.

    >>> split_rain_unit("Chuva (mm/dia)"), split_rain_unit("rain_in"), split_rain_unit("Lima")
    (('Chuva', 'mm/dia'), ('rain', 'in'), ('Lima', ''))
    """
    for match in re.finditer(_BRACKETED, header):
        if parse_rain_unit(match[1]):
            return (header[: match.start()] + header[match.end() :]).strip(), match[1]
    for cut in re.finditer(r"^|[\s_,]+|(?<=[a-z])(?=[A-Z])", header):
        if parse_rain_unit(label := header[cut.end() :]):
            return header[: cut.start()], label
    return header, ""


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning | None:
    """
    >>> meaning_of("Temp. máxima diaria (°C)")[:2], meaning_of("La Paz_rain_mm")[:2]
    (('tmax', ''), ('precipitation', 'La Paz'))
    """
    name, unit = split_unit(header)
    for english, words in _TRANSLATIONS.items():
        name = words.sub(f" {english} ", name)
    if role := role_of_column(name):
        return Meaning(role, "", is_mean=bool(re.search("(?i)mean|avg|^tg$", name)))
    name = _INSTRUMENT.sub("", name)
    meant = [(word, match) for word, key in _words(name) if (match := _TEMPERATURE.fullmatch(key))]
    extremes: list[Role] = [r for r in ("tmin", "tmax") if any(match[r] for _, match in meant)]
    heat = [match[0] for _, match in meant if match["heat"]]
    is_plain = bool(unit) or (bool(heat) and (heat != ["t"] or len(meant) > 1))
    if not is_plain and (rain := _rain(name)):
        return rain
    if len(extremes) > 1 or not (extremes or (is_plain and meant)):
        return None
    is_mean = any(match["tmean"] for _, match in meant)
    return Meaning(
        next(iter(extremes), "tmean"), _rest(name, [w for w, _ in meant]), is_plain, is_mean
    )


def _words(text: str) -> list[tuple[re.Match[str], str]]:
    return [(word, simplify(word[0]) or word[0]) for word in _WORD.finditer(text)]


def _rest(text: str, understood: Sequence[re.Match[str]]) -> str:
    for word in reversed(understood):
        text = text[: word.start()] + text[word.end() :]
    if all(_FILLERS.fullmatch(simplify(word)) for word in _WORD.findall(text)):
        return ""
    return " ".join(re.sub(r"\( *\)", "", text).split()).strip(" _-,.:/")


def _rain(header: str) -> Meaning | None:
    name = split_rain_unit(header)[0]
    if is_rain(name):
        return Meaning("precipitation", "")
    words = _words(name)
    # Two letters are a word for rain on their own, but among others a state or a country.
    says = {key for _, key in words if _RAIN.fullmatch(key) or (is_rain(key) and key[2:])}
    if not says:
        return None
    meant = [word for word, key in words if key in says or _OF_RAIN.fullmatch(key)]
    if rest := _rest(name, meant):  # which may be a date, whose numbers must stay
        rest = _rest(name, [word for word in meant if not word[0].isdigit()])
    return Meaning("precipitation", rest)


def names_another_thing(text: str) -> bool:
    """Such as humidity, the temperature of soil, or a normal."""
    return any(_OTHER_THINGS.fullmatch(key) for _, key in _words(text))


def other_quantity_named(name: str, *, is_temperature: bool) -> bool:
    """Whether a file's name or a title is of something else than the air's temperature.

    Only words that no place is called by count. A file of `is_temperature` may have humidity too.
    """
    keys = {key for _, key in _words(name)}
    said = meaning_of(name)
    if any(map(_OTHER_TEMPERATURES.fullmatch, keys)):
        return not keys & {"air", "aire", "ar"}
    has_other = any(map(_OTHER_QUANTITIES.fullmatch, keys))
    return has_other and not is_temperature and not (said and said.is_plain)


def role_named(name: str) -> Role | None:
    """What the name of a file, folder or sheet, or a title, says that a table holds.

    Places are called High Point and loggers read every 10 min, so such a word must stand beside
    one for temperature, or end the name.

    >>> [role_named(name) for name in ("vega_tmax", "High Point temp", "temp_10min", "Lluvia 2020")]
    ['tmax', 'tmean', 'tmean', 'precipitation']
    """
    name = re.sub(r"(?i)(?<!\d)\d{1,3}[ _-]?min\b|(?<!\d)\d{1,3}[ _-]?min_", " ", name)
    found = meaning_of(name)
    if not found or names_another_thing(name):
        return None
    if found.role not in ("tmin", "tmax") or not found.rest:
        return found.role if found.role == "precipitation" or not _rain(name) else None
    keys = [key for _, key in _words(name) if not key.isdigit() and not _FILLERS.fullmatch(key)]
    marks = "".join(
        "x"
        if not (it := _TEMPERATURE.fullmatch(key))
        else "T" * bool(it["heat"]) + "E" * bool(it[found.role])
        for key in keys
    )
    if "TE" in marks or "ET" in marks or (marks.endswith("E") and keys[-1] not in ("high", "low")):
        return found.role
    return "tmean" if found.is_plain else None
