"""How many threads the work may use."""

import os
import threading


def threads() -> int:
    """All cores, or ``NUMBA_NUM_THREADS`` if that is fewer; but one if the caller is itself one of several threads."""
    if threading.current_thread() is not threading.main_thread():
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    allowed = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(cores, int(allowed))) if allowed.isdigit() else cores
