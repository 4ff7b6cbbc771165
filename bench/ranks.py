"""kernstop-mpi: two ranks against one, and the bytes that they exchange."""

import os
from functools import partial
from pathlib import Path

from harness import LINE, SCRATCH, Run, data, header, median, row, run

os.environ |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OMPI_MCA_oob_tcp_if_include": "lo"}
MPIRUN = "mpirun --oversubscribe --mca plm_rsh_agent false --mca btl self,vader"


def on_ranks(ranks: int, file: str, settings: str = "") -> Run:
    return run(f"{MPIRUN} {settings} -n {ranks} kernstop-mpi test {file} {LINE} --threads 1 "
               "--format json --quiet")


def megabytes_sent(file: str) -> float:
    """From Open MPI's own count of every point-to-point message, those of collectives included."""
    stem = Path(SCRATCH.name) / "traffic"
    on_ranks(2, file, "--mca pml_monitoring_enable 1 --mca pml_monitoring_enable_output 3 "
             f"--mca pml_monitoring_filename {stem}")
    lines = [line.split() for log in stem.parent.glob("traffic.*")
             for line in log.read_text().splitlines()]
    return sum(int(fields[3]) for fields in lines if fields and fields[0] == "E") / 1e6


if __name__ == "__main__":
    header("Default test", "One rank, s", "Two ranks, s", "Times faster", "MB exchanged")
    for power, dimension in ((6, 1), (7, 1), (6, 5)):
        path = data(10**power, dimension)
        one, two = (median(partial(on_ranks, ranks, path), 3) for ranks in (1, 2))
        row(f"n = 10^{power}, d = {dimension}", f"{one.seconds:.3g}", f"{two.seconds:.3g}",
            f"{one.seconds / two.seconds:.2f}", f"{megabytes_sent(path):.2f}")
    start_up = median(lambda: run(f"{MPIRUN} -n 2 kernstop-mpi --version"), 3)
    print(f"\nThe times include {start_up.seconds:.2f} s to start MPI.")
