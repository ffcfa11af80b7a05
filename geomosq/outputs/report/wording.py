"""The parts of sentences: how much land, which months, which zones."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import NDArray

from geomosq.outputs.captions import one_line
from geomosq.outputs.report.contents import Contents

_MOST_NAMED, _LEADERS, _LONGEST_NAME = 5, 3, 60

Sentences = Iterator[Markup]


def rich(template: str, **values: object) -> Markup:
    """Values are escaped, unless they are `strong` or `italic`."""
    return escape(template).format(**values)


def strong(text: str) -> Markup:
    return Markup("<strong>{}</strong>").format(text)


def italic(text: str) -> Markup:
    return Markup("<i>{}</i>").format(text)


class Wording:
    def __init__(self, contents: Contents) -> None:
        self.contents, self.say = contents, contents.say

    def extent(self, part: float, total: float, *, brief: bool = False) -> Markup:
        """Of the area with data, or of the stations."""
        say, share = self.say, part / total
        if self.contents.is_stations:
            if part == total:
                return strong(say.counted("at the station", "at all {count} stations", total))
            some = {"some": say.number(part), "count": say.number(total)}
            return strong(say("at {some} of {count} stations", **some))
        if share >= 0.995:
            text = say("in the whole area") if share > 1 - 1e-6 else say("in nearly the whole area")
        elif share < 0.005:
            text = say("in less than 1% of the area")
        else:
            text = say("in {share} of the area", share=say.percent(share))
        return (
            strong(text) if brief else strong(text) + f" ({say.about(part)}\N{NO-BREAK SPACE}km²)"
        )

    def months(self, chosen: NDArray[np.bool_]) -> str:
        """Such as "from November to March, and also in July". At least one month is left out."""
        say, spans, alone = self.say, [], []
        if chosen.sum() == 11:
            return say("in every month but {month}", month=say.month(int(chosen.argmin()) + 1))
        firsts = np.flatnonzero(chosen & ~np.roll(chosen, 1)).tolist()
        lengths = {first: int(np.roll(chosen, -first).argmin()) for first in firsts}
        for first, length in lengths.items():
            names = [say.month((first + at) % 12 + 1) for at in range(length)]
            if length > 2:
                spans.append(say("from {first} to {last}", first=names[0], last=names[-1]))
            else:
                alone += names
        single = say("in {first}", first=say.series(alone)) if alone else ""
        if spans and alone:
            return say("{span}, and also {others}", span=say.series(spans), others=single)
        return single or say.series(spans)

    def names(self, rows: Iterable[int]) -> list[str]:
        return [self._name(row) for row in rows]

    def mostly(self, shares: NDArray[np.floating], size: NDArray[np.floating]) -> str:
        """The zones with a share over half; or if they are many, their number and the largest."""
        say, count = self.say, int((shares > 0.5).sum())
        if count <= _MOST_NAMED:
            return self.leaders(shares, 0.5, say.percent, count)
        largest = [at for at in np.argsort(-size, kind="stable") if shares[at] > 0.5][:_LEADERS]
        return say(
            "{some} of {count}, among them {names}",
            some=say.number(count),
            count=say.number(len(shares)),
            names=say.series([self._name(at) for at in largest]),
        )

    def leaders(
        self,
        values: NDArray[np.floating],
        least: float,
        write: Callable[[float], str],
        most: int = _LEADERS,
    ) -> str:
        """The zones or stations with the highest values, each with its own."""
        first = [at for at in np.argsort(-values, kind="stable")[:most] if values[at] >= least]
        return self.say.series([f"{self._name(at)} ({write(float(values[at]))})" for at in first])

    def _name(self, row: int) -> str:
        return one_line(self.contents.names[row], _LONGEST_NAME)
