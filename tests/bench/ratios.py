"""Prints the benchmarks as tables of ratios, and adds those that need other processes.

Usage: ratios.py BENCHMARK_JSON [SIO_PROGRAM CATALOGUE_STUDY]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import mpmath as mp


def read_groups(path):
    """The processor time of each contender in seconds, by the rest of its name."""
    groups = {}
    with open(path, encoding="utf-8") as file:
        runs = json.load(file)["benchmarks"]
    for run in sorted(runs, key=lambda run: run["family_index"]):
        if run["run_type"] != "iteration" or run.get("error_occurred"):
            continue
        *key, contender = run["name"].split("/iterations:")[0].split("/")
        side_by_side = {name.removeprefix("seconds "): seconds
                        for name, seconds in run.items() if name.startswith("seconds ")}
        if side_by_side:
            groups[(*key, contender)] = side_by_side
        else:
            times = groups.setdefault(tuple(key), {})
            times[contender] = min(times.get(contender, float("inf")), run["cpu_time"] * 1e-9)
    return groups


def print_table(headings, rows):
    if rows:
        for row in [headings, ["---"] * len(headings), *rows]:
            print("| " + " | ".join(row) + " |")
        print()


def ratio(times, top, bottom):
    return f"{times[top] / times[bottom]:.3g}" if top in times and bottom in times else "-"


def odefun_seconds(system, digits):
    mp.mp.dps = digits
    half = mp.mpf(1) / 2

    def kepler(_, s):
        pull = -((s[0] ** 2 + s[2] ** 2) ** (-3 * half))
        return [s[1], s[0] * pull, s[3], s[2] * pull]

    slope, start = {
        "lorenz": (lambda _, s: [10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1],
                                 s[0] * s[1] - 8 * s[2] / 3], [1, 1, 1]),
        "kepler": (kepler, [half, 0, 0, mp.sqrt(3)]),
        "pendulum": (lambda _, s: [s[1], -mp.sin(s[0])], [1, 0]),
    }[system]
    started = time.process_time()
    mp.odefun(slope, 0, [mp.mpf(value) for value in start])(2)
    return time.process_time() - started


def run_program(*words):
    """Seconds and peak kilobytes of one run in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        child = subprocess.Popen(["time", "-f", "%M", "-o", "peak", *words], cwd=folder,
                                 stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        if child.wait() != 0:
            sys.exit(f"{words} failed")
        with open(os.path.join(folder, "peak"), encoding="utf-8") as file:
            return time.perf_counter() - started, int(file.read())


def whole_program_rows(program, study):
    def best(*words):
        return min(run_program(program, *words)[0] for _ in range(3))

    def memory(steps):
        return run_program(program, "solve", "lorenz", "--method", "sio8", "--last", "--steps", steps)[1]

    def side_by_side():
        with ThreadPoolExecutor() as pool:
            runs = [pool.submit(run_program, program, "run", study, "--jobs", "1") for _ in "12"]
        return sum(run.result()[0] for run in runs) / 2

    # Two unrelated processes show how much the machine's second core is really worth.
    rounds = [(run_program(program, "run", study, "--jobs", "1")[0],
               run_program(program, "run", study, "--jobs", "2")[0], side_by_side()) for _ in range(3)]
    one, two, apart = map(min, zip(*rounds))
    return [["catalogue study, speed-up from two threads", f"{one / two:.2f} ({one:.1f} s / {two:.1f} s)"],
            ["the same from two separate processes", f"{2 * one / apart:.2f}"],
            ["peak memory, 10^7 steps / 10^4", f"{memory('1e7') / memory('1e4'):.2f}"],
            ["`sio reproduce`", f"{best('reproduce'):.1f} s"],
            ["`sio reproduce --pdf`", f"{best('reproduce', '--pdf'):.1f} s"]]


def main():
    groups = read_groups(sys.argv[1])

    def rows(group, cells):
        return [[*key[1:], *cells(key, times)] for key, times in groups.items() if key[0] == group]

    print_table(["system", "order", "precision", "Taylor step (µs)", "/ plain loop",
                 "/ arithmetic limit", "SIO / Taylor"],
                rows("step", lambda _, t: [f"{t['taylor'] * 1e6:.3g}", ratio(t, "taylor", "plain"),
                                           ratio(t, "taylor", "limit"), ratio(t, "sio", "taylor")]))
    for key, times in groups.items():
        if key[0] == "accuracy":
            times["odefun"] = odefun_seconds(key[1], int(key[3]) + 2)
    print_table(["system", "precision", "digits", "Taylor run (ms)", "/ Fehlberg 7(8)",
                 "/ Bulirsch-Stoer", "/ mpmath"],
                rows("accuracy", lambda _, t: [f"{t['taylor'] * 1e3:.3g}"] + [
                    ratio(t, "taylor", peer) for peer in ("fehlberg78", "bulirsch_stoer", "odefun")]))
    print_table(["system", "precision", "digits", "Taylor run (ms)", "/ Fehlberg 7(8)", "/ Bulirsch-Stoer"],
                rows("control", lambda _, t: [f"{t['taylor'] * 1e3:.3g}"] + [
                    ratio(t, "taylor", peer) for peer in ("fehlberg78", "bulirsch_stoer")]))
    print_table(["problem", "`radau5` at 1e-8 (ms)"], rows("stiff", lambda _, t: [f"{t['radau5'] * 1e3:.3g}"]))
    print_table(["system", "precision", "`rk4` step (µs)", "typed as formulas / `rk4`"],
                rows("formulas", lambda _, t: [f"{t['built_in'] * 1e6:.3g}", ratio(t, "typed", "built_in")]))
    print_table(["system", "precision", "timed", "typed as formulas / `radau5`"],
                rows("tableau", lambda _, t: [ratio(t, "typed", "built_in")]))
    print_table(["change", "method", "precision", "growth in time"],
                rows("growth", lambda _, t: [ratio(t, "large", "small")]))
    if len(sys.argv) > 2:
        print_table(["whole program", "figure"], whole_program_rows(*map(os.path.abspath, sys.argv[2:])))


main()
