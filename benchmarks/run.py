"""`make bench`: speed and memory, as ratios measured side by side in one run."""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks import archive

REPOSITORY = Path(__file__).parents[1]
LAYOUTS = [*archive.LAYOUTS, "file per day"]
BEFORE_RAIN = "fec6d27"
START_UP = """
import sys, xarray, dask.array, rioxarray, geopandas, numba, cartopy.crs, matplotlib.pyplot
for path in sys.argv[1:]:
    xarray.load_dataset(path)
"""


def contend(name, pattern):
    command = [sys.executable, "-m", "benchmarks.contenders", name, pattern]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def run_python(*arguments, code=REPOSITORY):
    """The seconds and peak gigabytes of a fresh process, which imports geomosq from `code`."""
    command, start = [sys.executable, *arguments], time.perf_counter()
    with tempfile.TemporaryFile() as said:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=said, cwd=code)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            said.seek(0)
            sys.exit(f"{command} failed:\n{said.read().decode(errors='replace')}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * bytes_per_unit / 1e9


def run_command(folder, *arguments, code=REPOSITORY):
    """Likewise, of a whole `geomosq map`, start-up and writing included."""
    with tempfile.TemporaryDirectory(dir=folder) as out:
        return run_python("-m", "geomosq", "map", *arguments, "--out", out, "--quiet", code=code)


def best(options, *jobs):
    """Interleaved, so that a busy spell of the machine falls on all alike."""
    rounds = [[job() for job in jobs] for _ in range(options.rounds)]
    return list(map(min, zip(*rounds, strict=True)))


def report(label, text):
    print(f"{label:<52}{text}", flush=True)


def start_up(options):
    return run_python("-c", START_UP, *options.real.glob("grids/imd/*.nc"))[0]


def commands(options):
    jobs = {"Kenya, from the built-in climate": ["--region=Kenya"]}
    if options.real.is_dir():
        people = options.real / "regions/gpw411_pop_density_2000_30min.nc"
        jobs["India's 2019"] = [options.real / "grids/imd"]
        jobs["Bolivia by month, with provinces and people"] = [
            *(options.real / "grids/chelsa", "--region=Bolivia", "--by=month"),
            *("--zones=provinces", "--population", people),
        ]
    runs = [partial(run_command, options.folder, *arguments) for arguments in jobs.values()]
    floor, *measured = best(options, partial(start_up, options), *runs)
    report("The start-up floor", f"{floor:.1f} s")
    for label, (taken, peak) in zip(jobs, measured, strict=True):
        report(label, f"{taken:.1f} s, {taken / floor:.1f} times the floor; {peak:.2f} GB")


def other_inputs(options):
    with ProcessPoolExecutor(1) as apart:  # later jobs would inherit the peak memory of this
        hourly = apart.submit(archive.build_hourly, options.folder).result()
    jobs = {"A year of hours": ("loading", hourly)}
    if options.real.is_dir():
        jobs["CHELSA's 24 GeoTIFFs"] = ("reading_rasters", options.real / "grids/chelsa")
    for label, (reader, path) in jobs.items():
        floor, ours = best(options, *(partial(contend, name, path) for name in (reader, "geomosq")))
        report(label, f"{ours:.1f} s, {ours / floor:.1f} times the {floor:.1f} s of reading")


def continent(options):
    pattern = archive.build(options.folder, options.long_years, "by day")
    floor = start_up(options) + contend("floor", pattern)
    taken, peak = run_command(options.folder, pattern)
    report(
        f"A default run, {options.long_years}-year",
        f"{taken:.0f} s, {taken / floor:.2f} times the {floor:.0f} s of start-up and reading; "
        f"{peak:.2f} GB",
    )
    if not options.quick:
        with_rain(options, pattern)


def with_rain(options, pattern):
    """Against the last commit that had none."""
    rain = archive.build_rain(options.folder, options.long_years)
    before = options.folder / BEFORE_RAIN
    if not before.exists():
        packed = subprocess.check_output(["git", "archive", BEFORE_RAIN], cwd=REPOSITORY)
        with tarfile.open(fileobj=io.BytesIO(packed)) as files:
            files.extractall(before, filter="data")
        run_command(options.folder, archive.build(options.folder, 1, "by day"), code=before)
    then, _ = run_command(options.folder, pattern, code=before)
    taken, peak = run_command(options.folder, pattern, rain)
    report(
        "The same with rain",
        f"{taken:.0f} s, {taken / then:.2f} times the {then:.0f} s of {BEFORE_RAIN} without; "
        f"{peak:.2f} GB",
    )


def speed(options):
    pattern = archive.build(options.folder, options.years, "by day")
    names = ["geomosq", "floor", "own_floor"]
    ours, floor, own_floor = best(options, *(partial(contend, name, pattern) for name in names))
    report(f"The four indicators, {options.years}-year", f"{ours:.1f} s")
    for label, theirs in (("xarray", floor), ("open_climate", own_floor)):
        report(
            f"Reading with {label}", f"{theirs:.1f} s; geomosq takes {ours / theirs:.2f} times it"
        )
    theirs = contend("plain", pattern)
    report("Baseline", f"{theirs:.0f} s; geomosq is {theirs / ours:.0f} times as fast")


def xclim(options):
    pattern = archive.build(options.folder, options.years, "by day")
    ours, theirs = (contend(name, pattern) for name in ("geomosq", "xclim"))
    report("xclim's hours alone", f"{theirs:.0f} s; geomosq is {theirs / ours:.0f} times as fast")


def parts(options):
    pattern = archive.build(options.folder, options.years, "by day")
    one, two = contend("threads", pattern)
    report("Two threads against one, in memory", f"{one / two:.2f} times as fast")
    mixed, all_sea = contend("sea", pattern)
    report("All sea against 60 % land, in memory", f"{all_sea / mixed:.0%} of the time")
    whole, part = contend("region", archive.build(options.folder, 30, "by tile"))
    report("A region of 5 %, chunked by tile", f"{part / whole:.1%} of the time")


def memory(options):
    for layout in LAYOUTS:
        (short_time, short_peak), (long_time, long_peak) = (
            run_command(options.folder, archive.build(options.folder, years, layout), "--by=month")
            for years in (3, 30)
        )
        report(
            f"--by month, {layout}: 3 and 30 years",
            f"{short_peak:.2f} and {long_peak:.2f} GB ({long_peak / short_peak:.2f} times); "
            f"{short_time:.0f} and {long_time:.0f} s",
        )
    if options.large_stack:
        taken, peak = run_command(
            options.folder, options.large_stack, "--by=month", "--formats=tif"
        )
        report("--by month, the large stack to GeoTIFF", f"{peak:.2f} GB; {taken:.0f} s")


def daily(options):
    for layout in LAYOUTS:
        pattern = archive.build(options.folder, 30, layout)
        taken, peak = run_command(options.folder, pattern, "--by=day", "--formats=nc")
        report(f"--by day, {layout}: 30 years", f"{peak:.2f} GB; {taken:.0f} s")


def main():
    usual = (commands, other_inputs, continent, speed)
    sections = {section.__name__: section for section in (*usual, xclim, parts, memory, daily)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sections, default=list(sections)[: len(usual)])
    parser.add_argument("--quick", action="store_true", help="one round, one year of days, no rain")
    parser.add_argument("--large-stack", metavar="PATTERN", help="monthly GeoTIFFs of your own")
    parser.add_argument(
        "--real",
        type=Path,
        default=REPOSITORY.parent / "shared" / "data",
        help="the real test files; without them, the jobs on India and CHELSA are left out",
    )
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path(tempfile.gettempdir(), "geomosq-bench"),
        help="where the inputs are kept between runs (4 GB; 25 GB with memory and daily)",
    )
    options = parser.parse_args()
    options.rounds, options.years, options.long_years = (1, 1, 1) if options.quick else (3, 10, 30)
    options.folder, options.real = options.folder.resolve(), options.real.resolve()
    options.folder.mkdir(parents=True, exist_ok=True)
    run_command(options.folder, "--region=Barbados")  # compiles the kernels, if they are not yet
    for name in options.only:
        sections[name](options)


if __name__ == "__main__":
    main()
