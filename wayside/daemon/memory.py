"""Keep the process small on a small computer. These do nothing where the C library is not glibc."""

import contextlib
import ctypes
import gc
import os

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Arrow's own allocator, and glibc's heap for each thread, hold on to some 60 MB."""
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def give_back() -> None:
    """After a spell of work, which leaves some 100 MB free within the heap."""
    gc.collect()
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
