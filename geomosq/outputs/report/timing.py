"""The report's answer to "when": the high season in words, by zone, and as a chart of the year."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geomosq.outputs import captions
from geomosq.outputs.language import capitalised
from geomosq.outputs.report.columns import BLANK, seasons
from geomosq.outputs.report.contents import Contents
from geomosq.outputs.report.wording import Sentences, Wording, rich, strong
from geomosq.outputs.year import SEASONS, lines_of, marks_of
from geomosq.planning.layers import ALL_YEAR, LAYERS, NO_SEASON

Start = tuple[int, bool]  # a month, and whether the season is a second one

_MOST_STARTS, _NAMED_IN_A_SENTENCE, _NAMED_IN_A_ROW = 2, 2, 8


def when_to_act(words: Wording, season: xr.Dataset) -> Sentences:
    """`season` is that of the whole."""
    say, start = words.say, float(season["high_season_start"])
    groups = _by_start(words.contents)
    differences = list(_how_places_differ(words, groups, start))
    if start in (NO_SEASON, ALL_YEAR) and groups.keys() - {NO_SEASON, ALL_YEAR}:
        whole = (
            say("Taken as a whole, the region has no marked high season, but parts of it do.")
            if start == ALL_YEAR
            else say("Most of the region is too cold for a high season, but parts of it have one.")
        )
        yield rich(whole) + " " + differences.pop(0)  # as one, since a terminal shows no more
        yield rich(say("Start larval control in the month before each one."))
        yield rich(say(captions.PLANNING_RULE))
    elif start == ALL_YEAR:
        yield rich(say("There is {no_season}."), no_season=strong(say("no marked high season")))
        yield rich(say("Mosquito numbers vary little through the year, so control cannot pause."))
    elif start == NO_SEASON:
        yield rich(say("There is no high season: the winter is too cold, or mosquitoes too few."))
        return
    else:
        yield from _the_seasons(words, season)
        yield rich(say(captions.PLANNING_RULE))
    yield from differences
    if "monthly_precipitation" in season:
        yield rich(say("This is the usual pattern, from rain and temperature; it is no forecast."))
    else:
        yield rich(
            say(
                "This is the usual pattern from temperature alone, without rain; it is no "
                "forecast. Where it is warm all year, rain sets the season, so add it if you can."
            )
        )


def _the_seasons(words: Wording, season: xr.Dataset) -> Sentences:
    say, months = words.say, np.arange(1, 13)
    texts = (
        say("The usual high season is {months}. Start larval control {before}."),
        say("A second, lower one is {months}, so start again {before}."),
    )
    for which, text in zip(SEASONS, texts, strict=True):
        if start := int(season[f"{which}_start"]):
            is_in = (months - start) % 12 <= (int(season[f"{which}_end"]) - start) % 12
            before = words.months(months == (start - 2) % 12 + 1)
            yield rich(text, months=strong(words.months(is_in)), before=strong(before))


def _how_places_differ(
    words: Wording, groups: dict[int, NDArray[np.intp]], usual: float
) -> Sentences:
    say, is_stations = words.say, words.contents.is_stations
    if not groups:
        return
    if list(groups) == [usual]:
        is_even = usual == ALL_YEAR
        yield rich(
            say("That holds throughout.")
            if is_even
            else say("It starts in the same month throughout.")
        )
        return

    def places(rows: NDArray[np.intp]) -> str:
        names = words.names(rows[: _NAMED_IN_A_SENTENCE + 1])
        if len(rows) <= len(names):
            return say.series(names)
        more = len(rows) - _NAMED_IN_A_SENTENCE
        text = say("{count} more stations") if is_stations else say("{count} more zones")
        return say.series([*names[:_NAMED_IN_A_SENTENCE], text.format(count=say.number(more))])

    dated = [month for month in groups if month not in (NO_SEASON, ALL_YEAR)]
    starts = [
        say("in {month} for {places}", month=say.month(month), places=places(groups[month]))
        for month in dated[:_MOST_STARTS]
    ]
    starts += [say("and in other months for the rest (see the table)")] * (
        len(dated) > _MOST_STARTS
    )
    if starts:
        yield rich(say("The season starts {starts}."), starts="; ".join(starts))
    if ALL_YEAR in groups:
        yield rich(say("It is not marked in {places}."), places=places(groups[ALL_YEAR]))
    if NO_SEASON in groups:
        text = (
            say("There is none at {places}.")
            if is_stations
            else say("There is none in most of {places}.")
        )
        yield rich(text, places=places(groups[NO_SEASON]))


def start_table(contents: Contents) -> list[dict[str, Any]]:
    """A row for each month in which some zones' high seasons start, unless all start together."""
    say, first, rows = contents.say, _by_start(contents), []
    groups = {(month, False): own for month, own in first.items()}
    second = _by_start(contents, "second_high_season_start")
    groups |= {(month, True): own for month, own in second.items() if month != NO_SEASON}
    for start, is_second in sorted(groups, key=_through_the_year(groups)) if len(first) > 1 else ():
        own, is_dated = groups[start, is_second], start not in (NO_SEASON, ALL_YEAR)
        names = Wording(contents).names(own[:_NAMED_IN_A_ROW])
        if more := len(own) - len(names):
            names.append(say("{count} more", count=say.number(more)))
        people = None if contents.people is None else contents.people[own].sum()
        month = say(LAYERS["high_season_start"].scale.classes[start])
        rows.append(
            {
                "control": capitalised(say.month((start - 2) % 12 + 1)) if is_dated else BLANK,
                "start": say("{month} (second season)", month=month) if is_second else month,
                "code": start,
                "places": say.series(names),
                "people": "" if people is None else say.about(people),
            }
        )
    return rows


def _through_the_year(starts: Iterable[Start]) -> Callable[[Start], Start]:
    """An order that begins after the longest pause, so that November comes before January."""
    months = sorted({month for month, _ in starts} - {NO_SEASON, ALL_YEAR}) or [1]
    first = months[int(np.diff(months, prepend=months[-1] - 12).argmax())]
    last = {ALL_YEAR: 12, NO_SEASON: 13}
    return lambda start: (last.get(start[0], (start[0] - first) % 12), start[1])


def _by_start(contents: Contents, layer: str = "high_season_start") -> dict[int, NDArray[np.intp]]:
    """The rows that share each start. Groups and rows with the most people, or land, come first."""
    rows = contents.rows.high_season
    if rows is None or not contents.has_several_rows:
        return {}
    starts, sizes = rows[layer].to_numpy(), contents.sizes
    order = np.argsort(-sizes, kind="stable")
    groups = {int(at): order[starts[order] == at] for at in np.unique(starts[~np.isnan(starts)])}
    return dict(sorted(groups.items(), key=lambda group: -sizes[group[1]].sum()))


def year_charts(contents: Contents) -> dict[str, Any] | None:
    """As year.js reads it: the whole first, and then each row of the tables."""
    say, whole, rows = contents.say, contents.whole.high_season, contents.rows.high_season
    if whole is None:
        return None
    parts = [whole, *([rows] if rows is not None and contents.has_several_rows else [])]

    def listed(arrays: Any, decimals: int) -> list[Any]:
        joined = np.concatenate(list(arrays)).astype(float).round(decimals)
        return list(np.where(np.isnan(joined), None, joined).tolist())  # type: ignore[call-overload]

    return {
        "marks": np.concatenate(list(map(marks_of, parts))).tolist(),
        "seasons": [text for part in parts for text in seasons(part, "high_season", say).texts],
        "lines": [
            vars(same[0])
            | {
                "values": listed((line.values for line in same), same[0].decimals),
                "limits": listed((line.limits for line in same), 2),
            }
            for same in zip(*(lines_of(part, say) for part in parts), strict=True)
        ],
    }
