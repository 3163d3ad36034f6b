import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data with known answers."""
    folder = os.environ.get("CHAOSFIT_REFERENCE_DATA")
    if not folder:
        pytest.skip("CHAOSFIT_REFERENCE_DATA is unset")
    return Path(folder)


@pytest.fixture(scope="module")
def threads_per_worker():
    """Of `cluster`; a module may override it."""
    return 1


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, threads_per_worker):
    """Two Dask worker processes on this machine."""
    # Imported here, as this file is also read where no extra is installed.
    with pytest.importorskip("distributed").LocalCluster(
        n_workers=2,
        threads_per_worker=threads_per_worker,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
        # So that a worker could start a thread pool even on one core.
        env={"CHAOSFIT_NUM_THREADS": "3"},
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with cluster.get_client() as client:
        yield client
