"""Keep freed memory for the next array. By default glibc hands it back, and each new array then costs page faults."""

import ctypes
import platform

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
_MEBIBYTES = {_TRIM_THRESHOLD: 256, _TOP_PAD: 64, _MMAP_THRESHOLD: 32}


def keep_freed_memory() -> None:
    """For this process, which holds the default worker. `tasks.cluster` does the same for local worker processes."""
    if platform.system() == "Linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, size in _MEBIBYTES.items():
            tune(option, size * 2**20)
