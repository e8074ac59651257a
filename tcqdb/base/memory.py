"""How much memory this process can still take."""

import math
import os
import re
from pathlib import Path

_RESERVED_LATER = 400e6  # address space for numba, and for the stacks and heaps of threads


def available() -> float:
    """Bytes: the least that the machine, a container and `ulimit -v` allow. Infinite if unknown."""
    room = [_field("/proc/meminfo", r"MemAvailable:\s+(\d+)", 1024)]
    if room[0] is None and hasattr(os, "sysconf"):
        room.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for folder, limit, used in (
        ("/sys/fs/cgroup", "memory.max", "anon"),
        ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
    ):
        if (most := _field(f"{folder}/{limit}", r"(\d+)")) is not None:
            room.append(most - (_field(f"{folder}/memory.stat", rf"{used} (\d+)") or 0))
    return min(size for size in [*room, _address_space()] if size is not None)


def make_room() -> float:
    """The bytes that are left for work which has yet to load kernels and start threads.

    `ulimit -v` also counts memory that is only reserved. Arrow's usual allocator reserves a
    gigabyte at a time, so under such a limit jemalloc takes its place. The system's allocator would
    grow with every large table that is read.
    """
    import pyarrow as pa

    address_space = _address_space()
    if math.isfinite(address_space) and "jemalloc" in pa.supported_memory_backends():
        pa.set_memory_pool(pa.jemalloc_memory_pool())
    return max(min(available(), address_space - _RESERVED_LATER), 0)


def _address_space() -> float:
    """What `ulimit -v` leaves."""
    most = _field("/proc/self/limits", r"Max address space\s+(\d+)") or math.inf
    return most - (_field("/proc/self/status", r"VmSize:\s+(\d+)", 1024) or 0)


def _field(path: str, pattern: str, scale: int = 1) -> int | None:
    try:
        match = re.search(f"^{pattern}", Path(path).read_text(), re.MULTILINE)
    except OSError:
        return None
    return int(match[1]) * scale if match else None
