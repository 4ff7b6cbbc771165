"""kernstop beside its peers, on the same files and cores. Usage: speed.py [REPEATS [solvers]]"""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import made_up
from harness import BENCH, LINE, Run, data, header, kernstop, median, row, run, unpack
from ranks import on_ranks

GAUSSIAN = f"{LINE} --kernel gaussian --calibration gaussian"
BASELINE = "6c04fb6"
# Each set of instructions, the feature that it needs, and what holds both sides to it.
INSTRUCTIONS = [
    ("AVX-512", "avx512bw", {"OPENBLAS_CORETYPE": "SkylakeX"}),
    ("AVX2", "avx2", {"OPENBLAS_CORETYPE": "Haswell", "KERNSTOP_AVX2_ONLY": "1"}),
]


@dataclass
class Race:
    work: str
    peer_name: str
    ours: Callable[[], Run]
    peer: Callable[[], Run]
    z_agrees_to: float | None = None
    is_slow: bool = False


def peer(command: str) -> Run:
    """A peer times itself, so that starting its interpreter is not counted."""
    result = run(command)
    seconds, answer = result.output.split()
    return Run(float(seconds), result.megabytes, answer)


def python(arguments: str) -> Run:
    return peer(f"{sys.executable} {BENCH / 'peers.py'} {arguments}")


def r(arguments: str) -> Run:
    return peer(f"Rscript {BENCH / 'peers.R'} {arguments}")


def bandwidth_of(file: str) -> float:
    return float(kernstop(f"test {file} {GAUSSIAN} --rank 8").component()["bandwidth"])


def fixed_rank(dimension: int, rank: int, rows: float = 1e6, design: str = "normal") -> Race:
    file = data(rows, dimension, design)
    bandwidth = bandwidth_of(file)
    return Race(f"One kernel, d = {dimension}, rank {rank}", "scikit-learn",
                lambda: kernstop(f"test {file} {GAUSSIAN} --rank {rank}"),
                lambda: python(f"nystroem {file} {bandwidth} {rank}"))


def default_test(dimension: int, power: int = 6) -> Race:
    file = data(10 ** power, dimension, "normal")
    return Race(f"Default test, d = {dimension}" + ("" if power == 6 else f", 10^{power} rows"),
                "mgcv `bam`", lambda: kernstop(f"test {file} {LINE}"), lambda: r(f"bam {file}"),
                is_slow=dimension > 5)


def logistic() -> Race:
    file = made_up.logistic(10 ** 6)
    return Race("Logistic, d = 5", "mgcv `bam`",
                lambda: kernstop(f"test {file} {LINE} --family binomial"),
                lambda: r(f"bam {file} binomial"), is_slow=True)


def baseline_program() -> Path:
    folder = BENCH.parent / "build" / "baseline"
    program = folder / "build" / "apps" / "kernstop"
    if not program.exists():
        unpack(BASELINE, folder)
        subprocess.run(["./dev", "run", "--version"], cwd=folder, stdout=sys.stderr, check=True)
    return program


def many_responses() -> Race:
    arguments = f"test {made_up.many_responses(3000, 2000)} --response 'y*' --null linear"
    program = baseline_program()
    return Race("2,000 responses, 3,000 rows, d = 5", f"Commit {BASELINE}",
                lambda: kernstop(arguments),
                lambda: run(f"'{program}' {arguments} --format json --quiet"), is_slow=True)


def two_ranks() -> Race:
    file = data(1e6, 1, "normal")
    return Race("Two MPI ranks, d = 1", "One rank", lambda: on_ranks(2, file),
                lambda: on_ranks(1, file))


def against_exact() -> Race:
    arguments = f"test {data(4000, amplitude=0.1)} {GAUSSIAN}"

    def exact() -> Run:
        result = kernstop(f"{arguments} --solver exact")
        return Run(result.seconds, result.megabytes, str(result.component()["z"]))

    return Race("n = 4,000, d = 1", "our exact solver", lambda: kernstop(arguments), exact, 0.001)


def lanczos() -> Race:
    file = data(2e4, 3)
    arguments = f"test {file} {GAUSSIAN} --solver lanczos"
    found = kernstop(arguments).component()
    return Race(f"Lanczos, n = 20,000, d = 3, {found['rank']} pairs", "SciPy `eigsh`",
                lambda: kernstop(arguments),
                lambda: python(f"eigsh {file} {found['bandwidth']} {found['rank']}"), 0.001, True)


def to_trace() -> list[Race]:
    """Each side is timed at the first rank that reaches the trace; the search is not counted."""
    file, goal = data(1e5, 2), 1e-6
    bandwidth = bandwidth_of(file)

    def ours(rank: int) -> Run:
        return kernstop(f"spectrum {file} --response y --null zero --kernel gaussian --rank {rank}")

    ranks = range(24, 1024, 8)
    own = next(m for m in ranks if ours(m).json()["kernels"][0]["residual_trace"] <= goal)

    def race(name: str, theirs: Callable[[int], Run]) -> Race:
        other = next(m for m in ranks if float(theirs(m).output) <= goal)
        return Race("Residual trace 1e-6, n = 10^5, d = 2", name, lambda: ours(own),
                    lambda: theirs(other))

    return [race("scikit-learn", lambda rank: python(f"trace {file} {bandwidth} {rank}")),
            race("kernlab `inchol`", lambda rank: r(f"inchol {file} {bandwidth} {rank}"))]


def require_agreement(race: Race, ours: Run, theirs: Run, most: float) -> None:
    gap = abs(ours.component()["z"] - float(theirs.output))
    if gap > most:
        sys.exit(f"{race.work}: z differs from the peer's by {gap}")


def report(race: Race, repeats: int) -> None:
    ours = median(race.ours, repeats)
    if ours.seconds < 0.5:  # Short runs are noisy, and cheap.
        ours = median(race.ours, 5 * repeats)
    theirs = median(race.peer, 1 if race.is_slow else repeats)
    if race.z_agrees_to is not None:
        require_agreement(race, ours, theirs, race.z_agrees_to)
    row(race.work, race.peer_name, f"{theirs.seconds:.3g} s, {theirs.megabytes:.0f} MB",
        f"{ours.seconds:.3g} s, {ours.megabytes:.0f} MB", f"{theirs.seconds / ours.seconds:.1f}")


def main() -> None:
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    os.environ.setdefault("OMP_NUM_THREADS", str(len(os.sched_getaffinity(0))))
    if sys.argv[2:] == ["solvers"]:
        races = [against_exact(), lanczos(), *to_trace()]
    else:
        # The peer's uniform landmarks miss the tails of normal x, so z is compared on uniform x.
        for race in (fixed_rank(5, 256, 1e5, "uniform"), fixed_rank(1, 32, 1e5, "uniform")):
            require_agreement(race, race.ours(), race.peer(), 0.05)
        races = [default_test(5), default_test(1), fixed_rank(5, 256), fixed_rank(1, 32),
                 logistic(), default_test(50, 5), many_responses(), two_ranks()]
    features = Path("/proc/cpuinfo").read_text().split()
    usable = [(name, settings) for name, needs, settings in INSTRUCTIONS if needs in features]
    for name, settings in usable or [("this processor", {})]:
        os.environ |= settings
        header(f"Work ({name})", "Peer", "Peer's cost", "kernstop", "Times faster")
        for race in races:
            report(race, repeats)
    start_up = median(lambda: run("kernstop --version"), 5 * repeats)
    print(f"\nkernstop's times include {1000 * start_up.seconds:.0f} ms to start the process.")


if __name__ == "__main__":
    main()
