"""`write_report`: everything that a run found, as one page that needs no network."""

import base64
import hashlib
import html
import re
from datetime import date
from pathlib import Path
from typing import Any

import jinja2

from geomosq.outputs import captions, colours
from geomosq.outputs.figures.canvas import as_png, picture_of
from geomosq.outputs.figures.maps import Maps
from geomosq.outputs.figures.plotting import MOST_PANELS, draw
from geomosq.outputs.labels import period_keys
from geomosq.outputs.language import Language, LanguageCode, capitalised
from geomosq.outputs.report import methods, tables, timing
from geomosq.outputs.report.contents import Contents
from geomosq.outputs.report.findings import findings
from geomosq.outputs.report.map_data import MapData
from geomosq.outputs.report.packing import packed_json
from geomosq.outputs.report.wording import italic, rich
from geomosq.outputs.results import Results
from geomosq.outputs.year import MARKS
from geomosq.planning.layers import LAYERS

_FOLDER = Path(__file__).parent
_SCRIPTS = ("unpack.js", "basemap.js", "drawing.js", "map.js", "tables.js", "year.js", "start.js")
# With the page's own text, code and picture, this stays under 10 MB even as an email's attachment.
_BYTES_OF_DATA = 6_500_000
_FIRST_ROWS, _PICTURE_DPI = 30, 90


def write_report(results: Results, path: Path, *, language: LanguageCode = "en") -> None:
    say = Language.of(language)
    contents = Contents(results, say)
    mapped = MapData(contents)
    columns = tables.place_columns(contents)
    calendars, charts = tables.calendars(contents), timing.year_charts(contents)
    order = tables.first_order(contents, columns)
    listed = {
        "columns": [column.for_page() for column in columns],
        "calendars": [[column.for_page() for column in each.months] for each in calendars],
        "charts": charts,
        "order": order,
        "firstRows": _FIRST_ROWS,
    }
    packed_tables = packed_json(listed)
    taken = len(packed_tables) + len(packed_json([mapped.shapes, mapped.layers]))
    mapped.add_cells(_BYTES_OF_DATA - taken)

    leaflet, script = _read("leaflet/leaflet.js"), "\n".join(map(_read, _SCRIPTS))
    page = _template().render(
        say=say,
        contents=contents,
        heading=_heading(contents),
        findings=findings(contents),
        map=mapped,
        picture=_picture(contents) if mapped.shapes else None,
        classes=tables.class_tables(contents),
        year=tables.months_of_whole(contents),
        columns=columns,
        calendars=calendars,
        charts=charts,
        marks=MARKS,
        starts=timing.start_table(contents),
        month_colours=colours.palette(LAYERS["high_season_start"]),
        first_rows=order[:_FIRST_ROWS],
        methods=methods,
        made=f"{captions.made_with(contents.attrs, say)} {capitalised(say.date(date.today()))}.",
        data={"tables": packed_tables, "map": packed_json([mapped.shapes, mapped.layers])},
        scripts=[leaflet, script],
        hashes=[
            base64.b64encode(hashlib.sha256(s.encode()).digest()).decode()
            for s in (leaflet, script)
        ],
        styles=[_read("leaflet/leaflet.css"), _read("report.css")],
        licence=_read("leaflet/LICENSE"),
    )
    # A name from a file that was not UTF-8 may hold lone surrogates.
    path.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def findings_in(report: Path) -> list[str]:
    """A line for each, as the page gives them to previews."""
    found = re.search(r'<meta name="description" content="([^"]*)">', report.read_text("utf-8"))
    return html.unescape(found[1]).splitlines() if found else []


def _read(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["dark"] = lambda colour: colours.is_dark(colours.as_bytes([colour]))[0]
    return environment.get_template("page.html")


def _heading(contents: Contents) -> dict[str, Any]:
    say, attrs, has_season = contents.say, contents.attrs, contents.places.high_season is not None
    subject = say("Thermal suitability for mosquitoes")
    if contents.species:
        text = (
            say("When and where to expect {species}")
            if has_season
            else say("Thermal suitability for {species}")
        )
        subject = rich(text, species=italic(contents.species[0]))
    facts = " · ".join(captions.climate_facts(attrs, say))
    return {
        "subject": subject,
        "place": contents.place,
        "scenario": None
        if (change := contents.places.change) is None
        else captions.scenario(change.attrs, say),
        "facts": facts if "before" in attrs else capitalised(facts),  # a label keeps its case
        "not_incidence": say(captions.OF_ABUNDANCE if has_season else captions.NOT_INCIDENCE),
    }


def _picture(contents: Contents) -> str | None:
    """The first map, for previews of email and others that run no script."""
    legend = contents.legends[0][1]
    if len(period_keys(legend.data)) > MOST_PANELS:
        return None
    region = None if contents.is_stations else contents.results.region
    figure = draw(legend.data, legend.name, "map", Maps(region, contents.say, _PICTURE_DPI))
    return base64.b64encode(as_png(picture_of(figure), _PICTURE_DPI, {})).decode()
