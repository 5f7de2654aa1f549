"""How many cores this process may use."""

import os


def usable_cores() -> int:
    """The least of the machine's cores, the process's affinity, and its cgroup's quota, rounded up."""
    from dask.system import CPU_COUNT  # slow to import, and `--help` does not need it

    # Without psutil, older releases of Dask overlook the affinity.
    return min(CPU_COUNT, len(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else CPU_COUNT
