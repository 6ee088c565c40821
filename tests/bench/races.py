"""Sums up the results of studies/races.toml: the cost of SIO over that of its rivals, at equal error.

Usage: races.py RESULT_FOLDER
"""
import json
import math
import statistics
import sys
from collections import defaultdict
from pathlib import Path

ERRORS = (1e-4, 1e-7, 1e-10)
PAIRS = [("sio4", "taylor4"), ("sio8", "taylor8"), ("sio16", "taylor16"), ("sio", "taylor"),
         ("sio", "dopri5"), ("sio", "radau"), ("sio", ("taylor", "dopri5", "radau"))]


def cost_to_reach(points, error, measure):
    """The least cost from which on the error stays below this, interpolated between runs."""
    runs = [(float(point["error"]), point[measure]) for point in points]
    first = len(runs)
    while first > 0 and runs[first - 1][0] <= error:
        first -= 1
    if first == len(runs):
        return math.inf
    costs = [cost for _, cost in runs[first:]]
    if first > 0 and runs[first][0] > 0:
        (rough, cheap), (fine, dear) = runs[first - 1:first + 1]
        costs.append(cheap * (dear / cheap) ** (math.log(rough / error) / math.log(rough / fine)))
    return min(costs)


def ratios(series, ours, theirs, measure):
    """For each problem and error that both sides reach, by the cheapest method of each side."""
    by_problem = defaultdict(list)
    for curve in series:
        by_problem[curve["problem"]].append(curve)
    found = {}
    for problem, curves in by_problem.items():
        for error in ERRORS:
            one, other = (min(cost_to_reach(curve["points"], error, measure)
                              for curve in curves if curve["method"].startswith(side))
                          for side in (ours, theirs))
            if math.isfinite(one) and math.isfinite(other):
                found[problem, error] = one / other
    return found


def main():
    folder = Path(sys.argv[1])
    for study in ("detest", "stiff"):
        series = json.loads((folder / "timings" / f"{study}.json").read_text())["series"]
        for measure in ("operations", "seconds"):
            print(f"\n{study}, in {measure}")
            for ours, theirs in PAIRS:
                found = ratios(series, ours, theirs, measure)
                wins = {case: ratio for case, ratio in found.items() if ratio < 1}
                print(f"  {ours} / {theirs}: median {statistics.median(found.values()):.2g}, "
                      f"{min(found.values()):.2g} to {max(found.values()):.2g}, "
                      f"cheaper in {len(wins)} of {len(found)}")
            print("  cheapest of all:", ", ".join(
                f"{problem} at {error:g} ({ratio:.2f})" for (problem, error), ratio in wins.items()))


if __name__ == "__main__":
    main()
