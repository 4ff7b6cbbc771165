"""A call from Python beside the program, and the memory that a large Parquet file takes."""

import shlex
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import kernstop
from harness import LINE, SCRATCH, header, row, run
from harness import kernstop as program

PYTHON = shlex.quote(sys.executable)


def draw(rows: int, seed: int = 1) -> Any:
    """A predictor and the response."""
    random = np.random.default_rng(seed)
    x = random.random(rows)
    return np.c_[x, x + 0.01 * np.cos(4 * np.pi * x) + random.normal(size=rows)]


def race(ways: list[Callable[[], float]], repeats: int) -> list[float]:
    """Median times, taking turns. Every way must give the same log10 p."""
    times: list[list[float]] = [[] for _ in ways]
    answers = []
    for _ in range(repeats):
        for way, own in zip(ways, times):
            start = time.perf_counter()
            answers.append(way())
            own.append(time.perf_counter() - start)
    assert np.allclose(answers, answers[0], rtol=1e-9)
    return [statistics.median(each) for each in times]


def call(*arguments: Any, **options: Any) -> float:
    return float(kernstop.test(*arguments, null="linear", quiet=True, **options).log10_p)


def speed() -> None:
    import polars

    header("10^6 rows, d = 1", "The program on `.npy`", "From NumPy", "From polars")
    table = draw(1_000_000)
    path = Path(SCRATCH.name) / "rows.npy"
    np.save(path, table)
    frame = polars.DataFrame(table, schema=["x", "y"])
    for kernel, repeats in [("adaptive", 15), ("gaussian", 21)]:
        command = f"test {shlex.quote(str(path))} --response 2 --null linear --kernel {kernel}"
        base, *others = race([lambda: float(program(command).json()["log10_p"]),
                              partial(call, table[:, 0], table[:, 1], kernel=kernel),
                              partial(call, frame, response="y", kernel=kernel)], repeats)
        row(f"{kernel} kernel", f"{base:.2g} s", *(f"{each / base:.2f} of that" for each in others))


def write_parquet(path: str) -> None:
    import pyarrow
    import pyarrow.parquet

    schema = pyarrow.schema({"x": pyarrow.float64(), "y": pyarrow.float64()})
    with pyarrow.parquet.ParquetWriter(path, schema, use_dictionary=False) as file:
        for seed in range(100):
            file.write_table(pyarrow.table(list(draw(1_000_000, seed).T), schema=schema))


def parquet() -> None:
    path = str(Path(SCRATCH.name) / "rows.parquet")
    # A process's peak memory starts from its parent's, so this one must stay small.
    run(shlex.join([sys.executable, __file__, "write", path]))
    code = f"import kernstop; print(kernstop.test('y ~ x', {path!r}).n)"
    called = run(f"{PYTHON} -c {shlex.quote(code)}")
    command = run(f"{PYTHON} -m kernstop test {shlex.quote(path)} {LINE} --format json --quiet")
    assert int(called.output) == command.json()["n"] == 10**8
    header("10^8 rows of Parquet, d = 1", "Seconds", "MB")
    for name, each in [("`kernstop.test`", called), ("The `kernstop` command", command)]:
        row(name, f"{each.seconds:.3g}", f"{each.megabytes:.0f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write_parquet(sys.argv[2])
    else:
        for part in sys.argv[1:] or ["parquet", "speed"]:
            {"parquet": parquet, "speed": speed}[part]()
