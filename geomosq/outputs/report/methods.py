"""The report's last sections: how the results were made, and how far to trust them."""

import re
from collections import Counter
from collections.abc import Iterator
from numbers import Integral
from typing import Any

from geomosq.outputs import captions
from geomosq.outputs.language import phrase
from geomosq.outputs.legends import Legend
from geomosq.outputs.report.contents import Contents
from geomosq.planning.layers import describe
from geomosq.variables import COMPLETE_SHARE

_MOST_NOTES = 200
_SWAPPED, _IMPOSSIBLE = (
    phrase("Minimum above maximum, swapped"),
    phrase("Impossible values, left out"),
)
_COUNTS = {
    "swapped_values": _SWAPPED,
    "impossible_values": _IMPOSSIBLE,
    "quality_swapped_days": _SWAPPED,
    "quality_impossible_values": _IMPOSSIBLE,
    "quality_flagged_values": phrase("Values flagged by the provider, left out"),
    "quality_fillers": phrase("Values written in place of missing ones, left out"),
    "quality_outliers": phrase("Outliers, left out"),
    "quality_skipped_readings": phrase("Readings between time steps, left out"),
    "quality_duplicate_days": phrase("Dates given more than once"),
    "quality_filled_days": phrase("Dates in short gaps, filled"),
    "quality_absent_days": phrase("Dates absent"),
    "quality_blank_days": phrase("Dates absent"),
    "quality_empty_stations": phrase("Stations with no usable temperatures"),
    "quality_short_stations": phrase("Stations with a short record"),
}


def methods(contents: Contents) -> Iterator[str]:
    say, attrs, places = contents.say, contents.attrs, contents.places
    for _, legend in contents.legends:
        attrs = legend.attrs | attrs
    sentences = captions.temperatures(attrs, say)
    if attrs.get("day") != "flat" and not attrs.get("diurnal_cycle", "none").startswith("none"):
        sentences.append(
            say("Each model is applied hour by hour, not to the day's mean temperature.")
        )
    yield " ".join(sentences)
    if places.calendar is not None or places.change is not None:
        yield say(
            "A month is suitable when its mean Q₀ is above 1: each female then leaves more than "
            "one adult daughter, so the population can grow. The risk class counts the suitable "
            "months in a year."
        )
    if places.high_season is not None:
        season = say(
            "The high season is the run of months in which a simulated population of eggs, crowded "
            "larvae, pupae and females is above its mean for the year. It is marked if the peak is "
            "at least 1.2 times that mean."
        )
        sites = (
            say("Recent rain adds breeding sites to those that people keep filled.")
            if "monthly_precipitation" in places.high_season
            else say("Rain was not used, so the breeding sites are the same all year.")
        )
        yield f"{season} {sites}"
    if warming := attrs.get("adjusted_warming"):
        yield say(
            "Every temperature was first shifted by {degrees} °C.", degrees=say.signed(warming)
        )
    if "outlook_warming" in attrs:
        text = (
            say("Changes are from the climate before that shift.")
            if attrs.get("outlook_from")
            else say(
                "The outlook adds {degrees} °C to every hour.",
                degrees=say.signed(attrs["outlook_warming"]),
            )
        )
        yield f"{text} " + say(
            "The people stay as they are. It tests sensitivity, and is no climate projection."
        )
    if contents.names and not contents.is_stations:
        yield say(
            "Zones: {source}. Each cell counts by its true area within the zone. A zone's risk "
            "class and suitable season count the months that are suitable in over half of it; its "
            "suitable months are the mean over its area.",
            source=say.recorded(attrs["zones_source"]),
        ) + f" {say(captions.OF_CURVES)}" * (places.high_season is not None)
    if "population_source" in attrs:
        yield say(
            "Population: {source}, in cells about {km} km across. People are spread evenly within "
            "each, and are those of the year that the file describes.",
            source=attrs["population_source"],
            km=say.number(float(f"{attrs['population_cell_km']:.2g}")),
        )


def models(contents: Contents) -> list[dict[str, Any]]:
    """A row per model and species, with the layers that it gives."""
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for _, legend in contents.legends:
        attrs = legend.attrs
        if captions.citation(attrs) and legend.layer.is_drawn:
            row = {
                "citation": captions.citation(attrs),
                "species": attrs.get("species", ""),
                "reference": attrs.get("references", ""),
                "range": "",
                "titles": [],
            }
            row = rows.setdefault((row["citation"], row["species"]), row)
            row["range"] = row["range"] or legend.fitted_range
            others = ", ".join(
                text for text in legend.settings.values() if text not in legend.title
            )
            row["titles"].append(f"{legend.title} ({others})" if others else legend.title)
    return list(rows.values())


def quality(contents: Contents) -> Iterator[str]:
    say, whole = contents.say, contents.whole
    judged = "calendar" if whole.calendar is not None else next(iter(whole.parts), None)
    if judged and contents.results.region and not contents.is_stations:
        share = float(whole.parts[judged]["data_share"].mean())
        yield (
            say(
                "Results cover {share} of the area. Shares are of that part.",
                share=say.percent(share),
            )
            if share < 0.995
            else say("Results cover the whole area.")
        )
    if judged and contents.names:
        rows = contents.rows.parts[judged]
        first = next(legend.name for part, legend in contents.legends if part == judged)
        if blank := int((~Legend(rows, first, say).table().is_shown.any(axis=1)).sum()):
            text = (
                say("Stations with too few data for a result: {some} of {count}.")
                if contents.is_stations
                else say("Zones with no data: {some} of {count}.")
            )
            yield text.format(some=say.number(blank), count=say.number(len(contents.names)))
    yield say(
        "A period with under {share} of its temperatures has no value.",
        share=say.percent(COMPLETE_SHARE),
    )
    yield from _counts(contents)
    outside = {}
    for name in () if whole.summary is None else map(str, whole.summary):
        if name.endswith("_extrapolated") and (
            layer := describe(name.removesuffix("_extrapolated"))
        ):
            share = float(whole.parts["summary"][name].mean())
            if share >= 0.005:
                outside[say(layer.title)] = say.percent(share)
    if outside:
        yield say(
            "Share of places and days outside each model's fitted range: {shares}.",
            shares="; ".join(f"{title}, {share}" for title, share in outside.items()),
        )


def _counts(contents: Contents) -> Iterator[str]:
    """What checking the temperatures found. A count that is not known here goes by its name."""
    say, found = contents.say, Counter[str]()
    for key, value in contents.attrs.items():
        if (key in _COUNTS or key.startswith("quality_")) and isinstance(value, Integral):
            name = key.removeprefix("quality_").replace("_", " ").capitalize()
            found[_COUNTS.get(key, name)] += int(value)
    yield from (f"{say(name)}: {say.number(count)}." for name, count in found.items() if count)
    if found and not found.total():
        yield say("The checks of the temperatures found nothing to repair or leave out.")


def notes(contents: Contents) -> dict[str, list[str]]:
    """The run's warnings, and the checks' findings one by one."""
    warned, checks = contents.results.warnings, contents.attrs.get("quality_control", "")
    found = {
        "warnings": warned,
        "checks": [line for line in checks.splitlines() if not any(line in w for w in warned)],
    }
    worded = str if contents.say.code == "en" else contents.say.recorded
    return {
        kind: [captions.one_line(worded(line), 800) for line in lines[:_MOST_NOTES]]
        + ["…"] * (len(lines) > _MOST_NOTES)
        for kind, lines in found.items()
    }


def limits(contents: Contents) -> Iterator[str]:
    say = contents.say
    yield say(
        "These maps are of the climate's effect on the mosquito, not of disease incidence. They do "
        "not show that the mosquito or a virus is present. Read them beside surveillance data."
    )
    yield say(
        "The models come from laboratories. They know nothing of water containers, housing or the "
        "control already in place, and suitability goes by temperature alone."
    )
    if contents.places.high_season is not None:
        yield say(
            "Against trap counts, the peak of the season is good to about two months, so plan by "
            "its span. Where people store more water in the dry season, it can be wrong."
        )
    yield say(
        "Houses and cities can be warmer than these data say, and mosquitoes shelter there. "
        "An unsuitable month is no guarantee."
    )
    if _is_short(contents.attrs.get("record", "")):
        yield say("The record is under five years long. Other years can differ.")
    if not contents.is_stations:
        yield say(
            "A cell has one temperature. In mountains, a valley town can be several degrees "
            "warmer than its cell."
        )
    if contents.has_coarse_population:
        yield say(
            "The population grid is coarse. Where the climate changes within its cells, as in "
            "mountains, the counts of people are rough."
        )
    yield from dict.fromkeys(
        f"{captions.citation(legend.attrs)}: {say(legend.attrs['caution'])}"
        for _, legend in contents.legends
        if legend.attrs.get("caution")
    )


def _is_short(record: str) -> bool:
    """
    >>> _is_short("2019-01-01 to 2019-12-31"), _is_short("monthly normals")
    (True, False)
    """
    months = [12 * int(year) + int(month) for year, month in re.findall(r"(\d{4})-(\d\d)", record)]
    return len(months) == 2 and months[1] - months[0] + 1 < 5 * 12
