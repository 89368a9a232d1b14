"""python benchmarks/limits.py [CASE...]: each limit of docs/limits.md at its edge, under caps on memory and time."""

import resource
import subprocess
import sys
import time

import numpy as np
import pandas as pd
from measure import heading, row

GIGABYTES = 10
SECONDS = 1800


def fleet(n, vessels, cells, years=20):
    """Each vessel fishes about the cell that is its home."""
    random = np.random.default_rng(1)
    vessel = np.arange(n) % vessels
    cell = (random.integers(cells, size=vessels)[vessel] + random.integers(-40, 41, n)) % cells
    year = random.integers(years, size=n)
    mean = np.exp(random.normal(0, 0.3, vessels)[vessel] + random.normal(0, 0.4, cells)[cell] - 0.03 * year)
    catch = (mean * random.lognormal(0, 0.6, n) * (random.random(n) < 0.7)).round(3)
    return pd.DataFrame({"year": 2001 + year, "vessel": vessel, "cell": cell, "effort": 1, "catch": catch})


def conventional(records, terms, kind):
    from cpuebook import standardize

    model = {"formula": terms, "family": "delta-gamma"} if kind == "mean" else {"positive": terms, "presence": terms}
    standardize(records, catch="catch", **model).check()


def levels(kind):
    conventional(fleet(500_000, vessels=50_000, cells=4_975), "year + vessel + cell", kind)


def terms(kind):
    records = fleet(200_000, vessels=10, cells=100)
    random = np.random.default_rng(2)
    records = records.assign(depth=random.random(len(records)))
    records = records.assign(**{name: random.integers(2, size=len(records)) for name in "abcdef"})
    conventional(records, "year + a*b*c*d*e*f + spline(depth, 50)", kind)


def spatial(n=10_000, years=5, knots=50, side=30, vessels=10, yearly="independent"):
    from cpuebook import standardize_spatial

    records = fleet(n, vessels, cells=100, years=years)
    x, y = np.random.default_rng(2).uniform(0, 100, (2, n))
    pattern = np.exp(np.sin(x / 15) + np.cos(y / 20) + 0.5 * np.sin(x / 10 + records["year"]))
    records = records.assign(x=x, y=y, catch=records["catch"] * pattern)
    axis = np.linspace(1, 99, side)
    grid = pd.DataFrame({"x": np.repeat(axis, side), "y": np.tile(axis, side)})
    model = {"x": "x", "y": "y", "cell_area": 1, "knots": knots, "catchability": "(1|vessel)"}
    standardize_spatial(records, grid, catch="catch", yearly=yearly, **model).check()


CASES = {
    "levels-papers": lambda: levels("papers"),
    "levels-mean": lambda: levels("mean"),
    "terms-papers": lambda: terms("papers"),
    "terms-mean": lambda: terms("mean"),
    "spatial-levels": lambda: spatial(n=50_000, vessels=4_990),
    "spatial-records": lambda: spatial(n=2_000_000),
    "spatial-knots": lambda: spatial(n=30_000, years=30, knots=1_500, side=60),
    "spatial-work": lambda: spatial(n=30_000, years=30, knots=740, side=60, yearly="ar1"),
    "spatial-refused": lambda: spatial(n=50_000, years=30, knots=1_500, side=60, vessels=4_950),
    "spatial-grid": lambda: spatial(years=20, side=1_000),
}


def main(names):
    heading("Case", "Seconds", "Peak MB", "Outcome")
    for name in names or CASES:
        start = time.perf_counter()
        try:
            done = subprocess.run([sys.executable, __file__, "--run", name], capture_output=True, timeout=SECONDS)
            peak, outcome = done.stdout.decode().strip(), done.stderr.decode().strip().rpartition("\n")[2]
            row(name, f"{time.perf_counter() - start:.0f}", peak, outcome if done.returncode else "ran")
        except subprocess.TimeoutExpired:
            row(name, f"over {SECONDS}", "", "stopped")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--run"]:
        resource.setrlimit(resource.RLIMIT_AS, (GIGABYTES * 2**30,) * 2)
        CASES[sys.argv[2]]()
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**10)
    else:
        main(sys.argv[1:])
