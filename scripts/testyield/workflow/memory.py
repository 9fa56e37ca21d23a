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
    """Have the C library of each job take memory in huge pages, and keep that of a freed array.

    Asking the system for it page by page can take a third of a fit's time. Only glibc reads these.
    """
    os.environ.setdefault("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1")
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))
