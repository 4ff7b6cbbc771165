"""Rank against error and time, from `kernstop compare`; and where the exact solver is cheaper."""

import statistics
from typing import Any

from harness import LINE, data, header, kernstop, row, run_parts

RANKS = (16, 64, 256)


def runs_on(file: str, kernel: str, ranks: str) -> list[Any]:
    result = kernstop(f"compare {file} {LINE} --kernel {kernel} --ranks {ranks} "
                      "--calibration normal")
    return list(result.json()["kernels"][0]["runs"])


def cell(run: Any, exact: Any) -> str:
    return f"{abs(run['z'] - exact['z']):.0e} ({1000 * run['seconds']:.0f})"


def ladder() -> None:
    header("Kernel", "d", "Exact: ms", "Lanczos", "Sketch", "Default Nyström",
           *(f"Rank {rank}, {how}" for rank in RANKS for how in ("pivoted", "uniform")))
    for kernel in ("gaussian", "matern32", "laplace"):
        for dimension in (1, 2, 5, 10):
            exact, lanczos, default, *fixed, sketch = runs_on(
                data(2000, dimension, "normal", 0.1), kernel, ",".join(map(str, RANKS)))
            row(kernel, dimension, f"{1000 * exact['seconds']:.0f}",
                *(f"{cell(run, exact)}, rank {run['rank']}{'' if run['converged'] else '*'}"
                  for run in (lanczos, sketch, default)),
                *(cell(run, exact) for pair in zip(fixed, fixed[len(RANKS):]) for run in pair))


def crossover() -> None:
    header("Exact time over Nyström time", "Ratio")
    cases = [(n, 1, "gaussian", 2, "at the default tolerance") for n in (32, 64, 128, 256)]
    cases += [(n, 5, "laplace", 3, "at rank n / 2") for n in (512, 1024)]
    for n, dimension, kernel, place, how in cases:
        file = data(n, dimension, "normal")
        repeats = [runs_on(file, kernel, str(n // 2)) for _ in range(3)]
        ratio = statistics.median(runs[0]["seconds"] / runs[place]["seconds"] for runs in repeats)
        row(f"n = {n}, d = {dimension}, {kernel}, {how}", f"{ratio:.1f}")


def projection() -> None:
    """The exact solver would need 13 GB, so Nystrom at a far tighter tolerance stands in for it."""
    header("n = 20,000, d = 3", "Rank", "Error in z", "Seconds")
    arguments = f"test {data(2e4, 3)} {LINE} --kernel gaussian --calibration normal --solver"
    truth = kernstop(f"{arguments} nystrom --tolerance 1e-8").component()["z"]
    for solver in ("lanczos", "sketch"):
        result = kernstop(f"{arguments} {solver}")
        found = result.component()
        row(solver, found["rank"], f"{abs(found['z'] - truth):.0e}", f"{result.seconds:.2f}")


def shortcuts() -> None:
    header("Shortcut", "Move in z, for each joint kernel", "Time without it, over time with it")
    result = kernstop(f"compare {data(3e5, 5, 'normal')} {LINE} --max-rows 200 --ranks 8")
    for each in result.json()["shortcuts"]:
        row(f"`{each['name']}`", ", ".join(f"{error:.0e}" for error in each["z_errors"]),
            f"{each['seconds_without'] / each['seconds']:.1f}")


if __name__ == "__main__":
    run_parts({"ladder": ladder, "crossover": crossover, "projection": projection,
               "shortcuts": shortcuts})
