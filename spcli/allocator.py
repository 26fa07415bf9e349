"""Settings for the processes that spcli starts to solve one problem after another."""

# Otherwise glibc hands each problem's matrices back to the system, and the next problem faults them in again.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
