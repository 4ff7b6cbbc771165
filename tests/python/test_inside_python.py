"""Threads, processes and signals."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info

import kernstop


def rows(seed, n=3000, d=2):
    random = np.random.default_rng(seed)
    return random.random((n, d)), random.normal(size=n)


def one_test(seed):
    return kernstop.test(*rows(seed), kernel="gaussian", threads=2, quiet=True)


def long_test(**options):
    """Minutes of work, unless it is stopped."""
    return kernstop.test(*rows(0, 400_000, 8), kernel="laplace", rank=2000, threads=1, **options)


@pytest.fixture(scope="module")
def expected():
    return [one_test(seed).to_dict() for seed in range(4)]


def test_threads_beside_other_blas_and_openmp(expected):
    # Not at the top, which each spawned process runs again.
    from sklearn.ensemble import HistGradientBoostingRegressor

    def work(seed):
        x, y = rows(seed)
        HistGradientBoostingRegressor(max_iter=2).fit(x, y)
        np.linalg.eigh(x[:200] @ x[:200].T)
        return one_test(seed).to_dict()

    before = threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == expected
    assert all(library in threadpool_info() for library in before)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing(method, expected):
    with multiprocessing.get_context(method).Pool(2) as pool:
        results = pool.map_async(one_test, range(4)).get(timeout=200)
    assert [each.to_dict() for each in results] == expected


def test_joblib(expected):
    results = joblib.Parallel(2)(joblib.delayed(kernstop.test)(
        *rows(seed), kernel="gaussian", quiet=True) for seed in range(4))
    assert [each.to_dict() for each in results] == expected


def test_other_threads_run_and_ctrl_c_interrupts():
    """The signal comes from a thread that needs the GIL, once the rows have been read."""
    computing = threading.Event()
    sent = []

    def press():
        computing.wait(60)
        time.sleep(0.3)
        sent.append(time.process_time())
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            long_test(progress=lambda stage, *_: stage.startswith("read") or computing.set())
    finally:
        signal.signal(signal.SIGINT, before)
    assert time.process_time() - sent[0] < 2
    assert one_test(0).n == 3000


def test_an_exception_in_the_listener_stops_the_work():
    heard = []

    def listen(stage, done, total):
        heard.append((stage, done, total))
        if len(heard) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        long_test(progress=listen)
    assert len(heard) == 3
    assert all(stage and done <= (total or done) for stage, done, total in heard)


def test_progress_is_shown_and_wiped(capsys):
    kernstop.test(*rows(0), kernel="gaussian")
    assert capsys.readouterr().err == ""
    kernstop.test(*rows(0), kernel="gaussian", progress=True)
    *shown, wipe, end = capsys.readouterr().err.split("\r")
    assert shown[1].startswith("kernstop: ") and wipe.isspace() and end == ""
