import os

import pytest

from hyopt_cli.workers.cores import usable_cores


@pytest.mark.parametrize(("quota", "affinity"), [(3, 64), (64, 3)])
def test_the_tighter_of_quota_and_affinity_counts(monkeypatch, quota, affinity):
    monkeypatch.setattr("dask.system.CPU_COUNT", quota)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(affinity)), raising=False)
    assert usable_cores() == 3
