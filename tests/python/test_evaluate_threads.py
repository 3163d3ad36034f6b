"""Dask workers with several threads, where a run that crashes takes its neighbours along."""

import os
import time

import numpy as np
import pytest
from chaosfit import EvaluationError, evaluate
from numpy.testing import assert_array_equal

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def threads_per_worker():
    return 3


@pytest.fixture(autouse=True)
def _patient_cluster():
    """LocalCluster closes a worker for good if it is restarting 15 s after an earlier death."""
    with pytest.importorskip("dask").config.set({"distributed.deploy.lost-worker-timeout": "1h"}):
        yield


@pytest.mark.parametrize(("as_executor", "fatal"), [(False, [1, 4]), (True, [2])])
def test_only_the_rows_that_kill_their_worker_fail(cluster, client, tmp_path, as_executor, fatal):
    def simulator(x):
        time.sleep(0.1 if x[0] in fatal else 0.4)
        return os._exit(1) if x[0] in fatal else x[0] ** 2

    # The default of 3 only restarts more workers.
    cluster.scheduler.allowed_failures = 0
    client.wait_for_workers(2, timeout=120)
    executor = client.get_executor() if as_executor else client
    seen = []
    options = {"checkpoint": tmp_path / "runs", "progress": lambda _, done, __: seen.append(done)}
    with pytest.raises(EvaluationError) as caught:
        evaluate(simulator, range(6), executor=executor, **options)
    assert caught.value.rows == fatal
    assert isinstance(caught.value.exceptions[fatal[0]], distributed.KilledWorker)
    assert_array_equal(caught.value.results, [np.nan if k in fatal else k**2 for k in range(6)])
    assert seen == list(range(7))
    again = evaluate(lambda x: -1, range(6), checkpoint=tmp_path / "runs")
    assert_array_equal(again, np.nan_to_num(caught.value.results, nan=-1))
