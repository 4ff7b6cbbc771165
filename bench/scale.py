"""How time and memory grow with rows, predictors, clusters and threads; Lanczos at large n.

Usage: scale.py [rows] [predictors] [clusters] [threads] [lanczos]
"""

from functools import partial

import made_up
from harness import LINE, Run, data, header, kernstop, median, row, run_parts

GAUSSIAN = f"{LINE} --kernel gaussian"


def show(work: str, result: Run, remark: str = "") -> None:
    row(work, f"{result.seconds:.3g}", f"{result.megabytes:.0f}", remark)


def rows() -> None:
    small, large = (median(partial(kernstop, f"test {data(n)} {LINE}"), 3) for n in (1e6, 1e7))
    show("CSV, n = 10^6, d = 1", small)
    show("CSV, n = 10^7", large, f"{large.seconds / small.seconds:.1f} times as long")
    small, large = (kernstop(f"test - {LINE}", feed=f"kernstop generate --rows {n}")
                    for n in ("1e7", "1e8"))
    show("Piped from `generate`, n = 10^7", small)
    show("Piped from `generate`, n = 10^8", large,
         f"{large.seconds / small.seconds / 10:.2f} times as long a row")


def threads() -> None:
    one, two = (median(partial(kernstop, f"test {data(1e6, 5)} {LINE} --threads {count}"), 3)
                for count in (1, 2))
    show("n = 10^6, d = 5, one thread", one)
    show("The same on two threads", two, f"{one.seconds / two.seconds:.2f} times as fast")


def predictors() -> None:
    for dimension, n in ((50, 10 ** 5), (50, 4 * 10 ** 5), (500, 25000), (500, 10 ** 5)):
        show(f"n = {n:,}, d = {dimension}, `--memory 32M`",
             kernstop(f"test {data(n, dimension, 'normal')} {LINE} --memory 32M"))


def clusters() -> None:
    arguments = f"test {made_up.shuffled_clusters(10 ** 7, 10 ** 6)} {LINE} --predictors x"
    without, within = (median(partial(kernstop, f"{arguments} {flag}"), 5)
                       for flag in ("", "--cluster id"))
    show("n = 10^7 in 10^6 shuffled clusters, without `--cluster`", without)
    show("The same with it", within, f"{within.seconds / without.seconds:.2f} times as long")


def lanczos() -> None:
    arguments = f"test {data(5e4, 2, amplitude=0.03)} {GAUSSIAN} --solver"
    reference, nystrom = kernstop(f"{arguments} lanczos"), kernstop(f"{arguments} nystrom")
    show("Lanczos, n = 50,000, d = 2", reference, f"z = {reference.component()['z']:.5f}")
    show("Nyström on the same", nystrom, f"z = {nystrom.component()['z']:.5f}")


if __name__ == "__main__":
    header("Work", "Seconds", "MB", "")
    run_parts({"rows": rows, "predictors": predictors, "clusters": clusters, "threads": threads,
               "lanczos": lanczos})
