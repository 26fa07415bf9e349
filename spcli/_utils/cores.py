"""The cores that there are to use, and the settings of the processes that solve on them."""

import os


def usable_cores() -> int:
    """Count the cores that this process may use, which a batch system or a container's quota may have limited."""
    from joblib import cpu_count

    return int(cpu_count())


def usable_threads() -> int:
    """The same, or fewer if OMP_NUM_THREADS says so."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return min(usable_cores(), int(limit)) if limit.isdigit() and int(limit) else usable_cores()


# Otherwise glibc hands each problem's matrices back to the system, and the next problem faults them in again.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
