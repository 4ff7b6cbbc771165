"""Uses the libraries that an installed wheel bundles: the formats' readers, OpenBLAS and OpenMP."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sklearn.cluster import KMeans
from sklearn.decomposition import KernelPCA
from threadpoolctl import threadpool_info

import kernstop


def printed(path: Path, *flags: str) -> str:
    return subprocess.check_output(["kernstop", "test", path, "--formula=y ~ x", *flags], text=True)


def every_format_gives_the_same_result(folder: Path) -> None:
    random = np.random.default_rng(1)
    x = random.random(500)
    rows = pd.DataFrame({"x": x, "y": 3 * x**2 + random.normal(0, 0.5, 500)}).round(6)
    for name in ["rows.csv", "rows.csv.gz", "rows.csv.bz2", "rows.csv.xz", "rows.csv.zip"]:
        rows.to_csv(folder / name, index=False)
    with pa.output_stream(folder / "rows.csv.zst", compression="zstd") as stream:
        stream.write((folder / "rows.csv").read_bytes())
    rows.to_excel(folder / "rows.xlsx", index=False)
    rows.to_stata(folder / "rows.dta", write_index=False)
    rows.to_parquet(folder / "rows.parquet")
    expected = printed(folder / "rows.csv")
    assert "Verdict:     rejected" in expected
    for path in folder.iterdir():
        assert printed(path) == expected, path.name
    rows.to_csv(folder / "ebcdic.csv", index=False, encoding="cp500")
    assert printed(folder / "ebcdic.csv", "--encoding=IBM500") == expected


def threads() -> dict[str, Any]:
    return {each["filepath"]: each["num_threads"] for each in threadpool_info()}


def it_shares_a_process_with_other_runtimes() -> None:
    """NumPy and SciPy each have an OpenBLAS of their own, and scikit-learn has an OpenMP."""
    x = np.random.default_rng(2).normal(size=(1200, 3))
    before = threads()
    assert sum("kernstop.libs" in path for path in before) == 2 and len(before) > 2, before
    labels = KMeans(3, random_state=1).fit_predict(x)
    ours = kernstop.KernelPCA(2, kernel="rbf", gamma=0.3).fit(x)
    theirs = KernelPCA(2, kernel="rbf", gamma=0.3, eigen_solver="dense").fit(x)
    np.testing.assert_allclose(ours.eigenvalues_, theirs.eigenvalues_, rtol=1e-6)
    # The exact solver runs LAPACK on OpenBLAS's own threads.
    assert kernstop.test(x[:, :2], x[:, 0] ** 2 + x[:, 2], solver="exact").p_value < 1e-6
    np.testing.assert_array_equal(KMeans(3, random_state=1).fit_predict(x), labels)
    assert threads() == before


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        every_format_gives_the_same_result(Path(temporary))
    it_shares_a_process_with_other_runtimes()
