"""The folder of a run: filling it, and opening it again without mixing two runs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import xarray as xr

from geomosq.errors import OptionError, warn
from geomosq.outputs import datasets
from geomosq.outputs.results import Findings
from geomosq.outputs.staging import results_in, staged
from geomosq.planning.layers import describe

_WHOLE_RUNS = re.compile(
    r"(indicators|calendar|high_season|control|outlook|change)\.(nc|zarr)|report\.html|map\.qgs"
    r"|year\.png|(zones|stations)(_calendar|_months|_fields)?\.(csv|xlsx|gpkg|geojson|shp|shx|dbf|prj|cpg)"
)
_ONE_LAYER = re.compile(r"(.+?)(_zones|_map|_series)?\.(tif|qml|png)")
# Results from before runs had a `run_id` are told apart by the others.
_IDENTITY = ("run_id", "history", "source", "record", "adjusted_warming")
_MOST_NAMED = 4


@contextmanager
def run_folder(out: Path, inputs: Sequence[Path]) -> Iterator[tuple[Path, list[Path]]]:
    """A folder to write into, as `staged` gives it, and a list that ends with the files written."""
    written: list[Path] = []
    with staged(out, inputs) as folder:
        yield folder, written
        written += [out / name for name in results_in(folder)]
    own = {path.resolve() for path in (*written, *inputs)}
    beside = sorted(path for parent in {it.parent for it in written} for path in parent.iterdir())
    if left := [path.name for path in beside if _is_result(path) and path.resolve() not in own]:
        named = ", ".join(left[:_MOST_NAMED]) + ", …" * (len(left) > _MOST_NAMED)
        warn(
            f"{out} also holds {len(left)} files of an earlier run, which are no part of this one "
            f"({named}). Move them away, or use an empty --out."
        )


def open_run(folder: Path, stack: ExitStack) -> Findings:
    """Its indicators, and any calendar and high season: lazy, and open until `stack` closes."""

    def latest_first(stem: str) -> Iterator[xr.Dataset]:
        paths = [path for kind in ("nc", "zarr") if (path := folder / f"{stem}.{kind}").exists()]
        for path in sorted(paths, key=lambda path: -path.stat().st_mtime):
            try:
                yield datasets.in_stored_chunks(stack.enter_context(datasets.open_finished(path)))
            except (OSError, ValueError) as error:
                raise OptionError(
                    f"{path} cannot be read ({error}). Make that run again."
                ) from error

    summary = next(latest_first("indicators"), None)
    if summary is None:
        raise OptionError(
            f"{folder} is no folder with an indicators.nc. Give the --out of a run, made with nc "
            "or zarr among its --formats."
        )
    identity = [summary.attrs.get(key) for key in _IDENTITY]

    def of_this_run(stem: str) -> xr.Dataset | None:
        found = latest_first(stem)
        return next((it for it in found if list(map(it.attrs.get, _IDENTITY)) == identity), None)

    return Findings(summary, of_this_run("calendar"), of_this_run("high_season"))


def _is_result(path: Path) -> bool:
    layer = _ONE_LAYER.fullmatch(path.name)
    return bool(_WHOLE_RUNS.fullmatch(path.name) or (layer and describe(layer[1])))
