"""Keep the housekeeping of memory from slowing a short process."""

import atexit
import gc
import os


def collect_rarely() -> None:
    """Imports and Snakemake's plan make millions of objects that last until the process ends.

    Searching them again and again, and once more at exit, takes a quarter of a dry run.
    """
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def reuse_in_jobs() -> None:
    """Have each job keep the memory of a freed array, in one pool for NumPy and Arrow.

    Asking the system for it anew can take a third of a fit's time. Only glibc reads the last two.
    """
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("MALLOC_MMAP_MAX_", "0")
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
