import os

import numpy as np
import pandas as pd
import pytest

os.environ["MPLBACKEND"] = "Agg"
pytest.register_assert_rewrite("agreement")


@pytest.fixture(scope="session")
def master():
    """Rows in which each response has a faint bend in a, so that p-values are far from 0 and 1."""
    random = np.random.default_rng(1)
    n = 240
    a, b = random.uniform(0.5, 2.5, (2, n))
    g = random.choice(["north", "south", "west"], n)
    exposure = random.uniform(1, 3, n)
    linear = 0.5 * a - 0.4 * b + 0.3 * (g == "west") + 0.4 * (a - 1.5) ** 2
    mean = np.exp(linear)
    return pd.DataFrame({
        "a": a, "b": b, "g": g, "k": random.integers(1, 4, n), "w": random.uniform(0.5, 2, n),
        "exposure": exposure, "id": [f"s{i}" for i in random.permutation(n) % 40],
        "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(random.permutation(n), "D"),
        "y": linear + random.normal(0, 0.6, n),
        "ill": (random.random(n) < mean / (1 + mean)).astype(int),
        "count": random.negative_binomial(3, 3 / (3 + mean * exposure)),
        "cost": random.gamma(4, mean / 4)})


@pytest.fixture
def frame(master):
    return master.copy()


@pytest.fixture(scope="session")
def csv(master, tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "rows.csv"
    master.to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def bent():
    """A clear miss: a bend in a, and the product of b and c."""
    random = np.random.default_rng(2)
    a, b, c = random.uniform(-1, 1, (3, 600))
    y = a + 1.5 * a**2 + 1.2 * b * c + random.normal(0, 0.5, 600)
    return pd.DataFrame({"a": a, "b": b, "c": c, "y": y})


def pytest_unconfigure(config):
    """Ends with the line that ./dev adds up."""
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    passed, failed, errors, skipped = (len(stats.get(outcome, []))
                                       for outcome in ("passed", "failed", "error", "skipped"))
    print(f"cases: {passed} passed, {failed + errors} failed, {skipped} skipped")
