"""What a result's attributes say of how it was made, as short sentences."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

from geomosq.climate.samples import WORLD_CREDIT
from geomosq.indicators import INDICATORS
from geomosq.outputs.labels import period_dim, period_keys
from geomosq.outputs.language import Language, phrase
from geomosq.outputs.legends import Legend
from geomosq.outputs.results import Results
from geomosq.planning.layers import HIGH_SEASON_BY_YEAR
from geomosq.version import __version__

Attrs = Mapping[Any, Any]

NOT_INCIDENCE = phrase(
    "This is thermal suitability for the mosquito, from laboratory data; it is not abundance or "
    "disease incidence."
)
OF_ABUNDANCE = phrase("This is a model of the mosquito; it is not disease incidence.")
PLANNING_RULE = phrase(
    "Starting a month ahead of the season is a planning rule, not a result of the model."
)
FINER_DATA = phrase(
    "Its cells are 18 km across: for mountains or small districts, bring finer data (geomosq "
    "download country)."
)
INTERVAL = phrase("The limits are of a 95% interval, for the error in the model's constants alone.")
OF_ZONES = phrase("A zone shows the mean of its area that has values, or its main class.")
OF_CURVES = phrase("A zone's season is that of its mean curve, by people if they were counted.")
ATLAS_CREDIT = phrase("Boundaries: Natural Earth; they take no position on any dispute.")

_BY = {
    "day": phrase("by day"),
    "month": phrase("by month"),
    "yearmonth": phrase("by month"),
    "season": phrase("by season"),
    "year": phrase("by year"),
}
_PAPERS = {model.paper.name: model.paper for one in INDICATORS.values() for model in one.models}


def one_line(text: object, longest: int) -> str:
    """Users' text may be of any length, and hold line breaks."""
    line = " ".join(str(text).split())
    return line if len(line) <= longest else line[: longest - 1].rstrip() + "…"


def compared(attrs: Attrs, say: Language) -> tuple[str, str]:
    """The labels of two runs. The second leaves out the opening that they share."""

    def parts(label: str) -> list[str]:
        runs = label.count("; ") + 1 if attrs.get("climate_models", 1) > 1 else 1
        return label.split(", ") if runs == 1 else [say("{count} runs", count=runs)]

    before, after = parts(attrs.get("before", "")), parts(attrs.get("after", ""))
    shared = next((n for n, part in enumerate(after) if [part] != before[n : n + 1]), 0)
    first, second = (
        one_line(", ".join(map(say.recorded, own)), 80) for own in (before, after[shared:])
    )
    return first, second


def scenario(attrs: Attrs, say: Language) -> str:
    """What a change is between, as the opening of a sentence."""
    if "outlook_warming" in attrs:
        degrees = say.signed(attrs["outlook_warming"])
        if is_further(attrs):
            return say("With a further {degrees} °C", degrees=degrees)
        return say("With a change of {degrees} °C", degrees=degrees)
    before, after = compared(attrs, say)
    if re.fullmatch(r"[+−]\S+\s°C", after) and "°C" not in before:
        return say("With a change of {degrees} °C", degrees=after.split()[0])
    return say("From “{before}” to “{after}”", before=before, after=after)


def is_further(attrs: Attrs) -> bool:
    """Whether an outlook starts from a climate that is shifted already."""
    return bool(attrs.get("adjusted_warming")) and not attrs.get("outlook_from")


def climate_facts(attrs: Attrs, say: Language) -> list[str]:
    """Which climate a result is for."""
    if "before" in attrs and "after" in attrs:
        before, after = compared(attrs, say)
        return [f"{before} → {after}"]
    facts = []
    if "record" in attrs and "sample_data" not in attrs:
        facts.append(say.recorded(attrs["record"]))
    if warming := attrs.get("adjusted_warming"):
        facts.append(say("climate shifted by {degrees} °C", degrees=say.signed(warming)))
    return facts


def place_name(results: Results, say: Language) -> str | None:
    main = results.places.main
    name = results.region.name if results.region else main.attrs.get("region")
    if name is None and (count := main.sizes.get("station")):
        only = str(main["station"].item(0))
        name = only if count == 1 else say("{count} stations", count=say.number(count))
    return name and one_line(say.place(name), 100)


def subtitle(legend: Legend) -> str:
    attrs, say, dim = legend.data.attrs, legend.say, period_dim(legend.data)
    facts = [one_line(say.place(attrs["region"]), 50)] if "region" in attrs else []
    facts += climate_facts(attrs, say)
    if "outlook_warming" in attrs and not attrs.get("outlook_from"):
        facts.append(scenario(attrs, say))
    if dim:
        facts.append(say(_BY[attrs.get("summarized_by", "day") if dim == "time" else dim]))
    elif legend.name in INDICATORS and period_keys(legend.data) == ["all"]:
        facts.append(say("whole record"))
    return "  ·  ".join(facts)


def citation(attrs: Attrs) -> str:
    """Of a layer's model. Older files name the model, but not its paper."""
    name = attrs.get("model", "")
    return str(
        attrs.get("short_citation", _PAPERS[name].short_citation if name in _PAPERS else name)
    )


def temperatures(attrs: Attrs, say: Language) -> list[str]:
    source = say.recorded(str(attrs["source"])) if "source" in attrs else say("not stated")
    if "before" in attrs and "after" in attrs:
        source = " → ".join(compared(attrs, say))
    if "sample_data" in attrs:
        source = say("sample data, not for planning: {credit}", credit=say(attrs["sample_data"]))
    rain = attrs.get("source_precipitation")
    has_one_source = rain is not None and rain == attrs.get("source") and "before" not in attrs
    text = (
        say("Temperatures and rain: {source}.")
        if has_one_source
        else say("Temperatures: {source}.")
    )
    sentences = [text.format(source=one_line(source, 400))]
    if attrs.get("source") == WORLD_CREDIT and "adjusted_elevation" not in attrs:
        sentences.append(say(FINER_DATA))
    if rain and not has_one_source:
        sentences.append(say("Rain: {source}.", source=one_line(say.recorded(rain), 300)))
    if "diurnal_cycle" in attrs:
        sentences.append(say("Daily cycle: {cycle}.", cycle=_daily_cycle(attrs, say)))
    if "adjusted_elevation" in attrs:
        sentences.append(
            say(
                "They were moved to the elevations of {file}, at {rate} °C per km.",
                file=attrs["adjusted_elevation"],
                rate=say.number(attrs["adjusted_lapse_rate"]),
            )
        )
    return sentences + ensemble(attrs, say)


def ensemble(attrs: Attrs, say: Language) -> list[str]:
    models = attrs.get("climate_models", 1)
    text = say("Values are the median of {models} climate models.", models=say.number(models))
    return [text] if models > 1 else []


def _daily_cycle(attrs: Attrs, say: Language) -> str:
    """The climate records a sine, but a layer's `day` may have put another curve in its place."""
    cycle, day = say.recorded(attrs["diurnal_cycle"]), attrs.get("day")
    if day == "flat":
        return say("none (each day is held at its mean)")
    if day == "parton-logan":
        return say("Parton and Logan's curve, in place of a {sine}", sine=cycle)
    return cycle


def cautions(legend: Legend) -> list[str]:
    say, notes = legend.say, []
    if "max_days" in legend.attrs:
        notes.append(say("A duration counts in the period it starts in."))
    elif legend.name in ("q0", "growth_rate", "monthly_q0"):
        notes.append(
            say(
                "A mean of daily values above 1 does not show that a population survives the "
                "worst days."
            )
        )
    if legend.name.endswith(("_lower", "_upper")):
        notes.append(say(INTERVAL))
    if "zone" in legend.data.dims:
        notes.append(of_zones(legend))
    return notes + ([say(legend.attrs["caution"])] if "caution" in legend.attrs else [])


def of_zones(legend: Legend) -> str:
    return legend.say(OF_CURVES if legend.name in HIGH_SEASON_BY_YEAR else OF_ZONES)


def model_of(legend: Legend) -> list[str]:
    """No sentence, for a layer that no model made."""
    if not (model := citation(legend.attrs)):
        return []
    details = [legend.attrs.get("species"), *legend.settings.values()]
    model += f" ({', '.join(filter(None, details))})" * any(details)
    return [legend.say("Model: {model}.", model=one_line(model, 300))]


def made_with(attrs: Attrs, say: Language) -> str:
    return say("Made with geomosq {version}.", version=attrs.get("geomosq_version", __version__))


def caption(legend: Legend, notes: list[str], characters: int) -> list[str]:
    """The lines under a figure."""
    attrs, say = legend.attrs | legend.data.attrs, legend.say
    sentences = [*model_of(legend), *temperatures(attrs, say), *cautions(legend)]
    is_abundance = "high_season" in legend.name or "abundance" in legend.name
    sentences += [
        say(OF_ABUNDANCE if is_abundance else NOT_INCIDENCE),
        *notes,
        made_with(attrs, say),
    ]
    return textwrap.wrap(" ".join(sentences), characters)
