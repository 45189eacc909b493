"""Replaying `leader` on 500,000 rows, against the time `pandas.read_csv` takes to read them."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import elfenv

ROWS, EXPERTS, TARGET = 500_000, 5, 8


def tables():
    rng = np.random.default_rng(0)
    names = [f"expert{number}" for number in range(EXPERTS)]
    bare = pd.DataFrame(rng.random((ROWS, EXPERTS)).round(6), columns=names)
    bare["outcome"] = rng.integers(2, size=ROWS)
    named = bare.copy()
    named.insert(0, "event", [f"q{number}" for number in range(ROWS)])
    long = named[: ROWS // EXPERTS].melt(["event", "outcome"], names, "expert", "forecast")
    minutes = pd.to_timedelta(rng.integers(ROWS, size=ROWS), unit="min")
    timed = long.assign(made=(pd.Timestamp("2031-01-01") + minutes).astype(str))
    yield "wide", bare, {}
    yield "wide, two experts, numbered", bare.iloc[:, -3:].round(3).reset_index(), {}
    yield "wide, named events", named, {}
    yield "long", long, {}
    yield "long, --time", timed, {"time": "made"}


def cpu_seconds(function, *arguments, **keywords):
    """The least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        function(*arguments, **keywords)
        times.append(time.process_time() - start)
    return min(times)


def main():
    print(f"CPU time as a multiple of pandas.read_csv (the target is at most {TARGET}):")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "forecasts.csv")
        for name, frame, flags in tables():
            frame.to_csv(path, index=False)
            peer = cpu_seconds(pd.read_csv, path)
            file, held = (
                cpu_seconds(elfenv.replay, one, "leader", **flags) for one in (path, frame)
            )
            print(
                f"  {name}: file × {file / peer:.1f}, DataFrame × {held / peer:.1f} "
                f"(read_csv {peer:.2f} s)",
                flush=True,
            )


if __name__ == "__main__":
    main()
