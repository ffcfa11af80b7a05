"""The report's tables, as columns of text."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from geomosq.climate.names import simplify
from geomosq.outputs.colours import NO_DATA
from geomosq.outputs.language import Language, capitalised
from geomosq.outputs.legends import Legend
from geomosq.outputs.levels import Levels
from geomosq.outputs.report.columns import (
    BLANK,
    Column,
    Values,
    bare_percents,
    bars,
    counts,
    mean_of_periods,
    of_layer,
    percents,
    seasons,
)
from geomosq.outputs.report.contents import Contents
from geomosq.outputs.year import CONTROL, MARKS, against_own_mean, marks_of, month_before
from geomosq.planning.layers import ALL_YEAR, NO_SEASON

_MOST_INDICATORS = 5


def place_columns(contents: Contents) -> list[Column]:
    """A row per zone or station."""
    if not contents.names:
        return []
    say, rows, names = contents.say, contents.rows, contents.names
    alphabetical = np.unique([simplify(name) or name for name in names], return_inverse=True)[1]
    title = say("Station") if contents.is_stations else say("Zone")
    columns = [Column(title, names, alphabetical.astype(float), kind="words")]
    if rows.high_season is not None:
        columns += _of_high_season(rows.high_season, say)
    if rows.calendar is not None:
        columns += _of_calendar(contents, rows.calendar)
    if rows.change is not None and "months_gained" in rows.change:
        columns += _of_change(contents, rows.change)
    if len(columns) == 1:
        mapped = [pair for pair in contents.legends if pair[0] in ("summary", "change")]
        for part, legend in mapped[:_MOST_INDICATORS]:
            if not legend.scale.classes:
                columns.append(mean_of_periods(rows.parts[part], legend.name, say))
    judged = rows.calendar if rows.calendar is not None else contents.any_rows
    if judged is not None and "data_share" in judged:
        shares = judged["data_share"].mean(set(judged["data_share"].dims) - {"zone"}).to_numpy()
        if (shares < 0.995).any():
            columns.append(Column(say("Area with data"), percents(shares, say), shares))
    return columns


def first_order(contents: Contents, columns: list[Column]) -> list[int]:
    """The rows with most at stake come first."""
    say, titled = contents.say, {column.title: column.keys for column in columns}
    stakes = (
        *(say("People in suitable places"), say("Suitable months")),
        *(say("People newly in suitable places"), say("Months gained")),
    )
    keys = [
        -np.nan_to_num(key, nan=-99) for title in stakes if (key := titled.get(title)) is not None
    ]
    return np.lexsort([columns[0].keys, *keys[::-1]]).tolist() if columns else []  # type: ignore[arg-type]


@dataclass(frozen=True)
class Calendar:
    """A column per month, for the rows of `place_columns`; and the key to their colours."""

    title: str
    months: list[Column]
    key: list[tuple[str, str]]


def calendars(contents: Contents) -> list[Calendar]:
    say, rows, found = contents.say, contents.rows, []
    titles = [capitalised(say.month(month, short=True)) for month in range(1, 13)]
    if rows.high_season is not None:
        months = [
            Column(
                title,
                [BLANK if np.isnan(value) else say.number(value, 1) for value in values.tolist()],
                values,
                [MARKS[mark][1] if mark in MARKS else None for mark in marks.tolist()],
                "tile",
            )
            for title, values, marks in zip(
                titles,
                against_own_mean(rows.high_season).T,
                marks_of(rows.high_season).T,
                strict=True,
            )
        ]
        title = say("The high season: mosquitoes in each month, where 1 is the place's own mean")
        found.append(Calendar(title, months, [(say(words), it) for words, it in MARKS.values()]))
    if rows.calendar is not None:
        legend = Legend(
            rows.calendar, "monthly_q0" if contents.is_stations else "suitable_share", say
        )
        levels, months = Levels(legend, figures=2, decimals=1), []
        for month, title in enumerate(titles):
            shading = legend.shading(month)
            values = shading.values
            texts = levels.texts(values) if contents.is_stations else bare_percents(values)
            tiles = legend.hex_colours(shading)
            months.append(Column(title, [text or BLANK for text in texts], values, tiles, "tile"))
        title = (
            say("Mean Q₀ of each month; above 1 is suitable")
            if contents.is_stations
            else say("Share of each zone's area that is suitable (%)")
        )
        found.append(
            Calendar(title, months, list(zip(legend.classes, legend.colours, strict=True)))
        )
    return found


def months_of_whole(contents: Contents) -> tuple[list[str], list[Column]]:
    """The region's year: the months, and lines that run across the page."""
    say, calendar = contents.say, contents.whole.calendar
    lines = []

    def tiles(title: str, shares: Values) -> Column:
        legend = Legend(xr.Dataset({"suitable_share": ("month", shares)}), "suitable_share", say)
        return Column(
            title, bare_percents(shares), None, legend.hex_colours(legend.shading()), "tile"
        )

    if calendar is not None:
        title = say("Suitable stations (%)") if contents.is_stations else say("Suitable area (%)")
        lines.append(tiles(title, calendar["suitable_share"].to_numpy()))
        if "population" in calendar:
            shares = (calendar["people_suitable"] / calendar["population"]).to_numpy()
            lines.insert(0, tiles(say("People in suitable places (%)"), shares))
    return [capitalised(say.month(month, short=True)) for month in range(1, 13)], lines


def class_tables(contents: Contents) -> list[dict[str, Any]]:
    """The land and the people, or the stations, in each class of risk and of change."""
    say, tables = contents.say, []
    for part, legend in contents.legends:
        if not legend.layer.tallies or part not in contents.whole.parts:
            continue
        whole = contents.whole.parts[part]
        people, key = (
            contents.tally(whole, legend.name, "people"),
            [*zip(legend.classes, legend.colours, strict=True)],
        )
        if people is not None and (unknown := float(whole["people_no_data"])) >= 0.5:
            people = np.append(people, unknown)
            key.append((say("No data"), NO_DATA))
        measures = {
            say("People"): people,
            say("Stations") if contents.is_stations else "km²": contents.tally(whole, legend.name),
        }
        write = say.number if contents.is_stations else say.about
        amounts = {
            title: [(write(n), n / tally.sum()) for n in tally]
            for title, tally in measures.items()
            if tally is not None and tally.any()
        }
        if amounts:
            tables.append({"part": part, "label": legend.label, "key": key, "amounts": amounts})
    return tables


def _of_high_season(season: xr.Dataset, say: Language) -> list[Column]:
    start = season["high_season_start"].to_numpy()
    before = np.where((start > NO_SEASON) & (start < ALL_YEAR), month_before(start), np.nan)
    texts = [BLANK if np.isnan(at) else capitalised(say.month(int(at))) for at in before.tolist()]
    colours = of_layer(season, "high_season_start", say).colours
    return [
        replace(seasons(season, "high_season", say), colours=colours, layer="high_season_start"),
        Column(say(MARKS[CONTROL][0]), texts, before, kind="words"),
    ]


def _of_calendar(contents: Contents, calendar: xr.Dataset) -> list[Column]:
    say = contents.say
    columns = [
        of_layer(calendar, "risk_class", say),
        of_layer(calendar, "suitable_months", say, is_coloured=False),
        seasons(calendar, "season", say),
    ]
    if (areas := contents.tally(calendar, "risk_class")) is not None:
        columns.insert(1, bars(areas, Legend(calendar, "risk_class", say)))
    if (people := contents.tally(calendar, "risk_class", "people")) is None:
        return columns
    exposed = np.where(calendar["risk_class"].isnull(), np.nan, people[1:].sum(axis=0))
    return [
        counts(say("Population"), calendar["population"].to_numpy(), say),
        counts(say("People in suitable places"), exposed, say),
        replace(of_layer(calendar, "risk_class_of_people", say), layer="risk_class"),
        columns[1],
    ]


def _of_change(contents: Contents, change: xr.Dataset) -> list[Column]:
    say = contents.say
    columns = [of_layer(change, "months_gained", say, is_coloured=False)]
    if "outlook_warming" in change.attrs:
        title = say("Months gained at {degrees} °C", degrees=say.signed(change.outlook_warming))
        return [replace(columns[0], title=title)]
    if contents.is_stations:
        return [*columns, of_layer(change, "suitability_change", say)]
    for title, name in (
        (say("Newly suitable (km²)"), "km2_newly_suitable"),
        (say("People newly in suitable places"), "people_newly_suitable"),
    ):
        if name in change:
            columns.append(counts(title, change[name].to_numpy(), say))
    return columns
