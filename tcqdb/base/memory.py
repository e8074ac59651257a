"""How much memory this process can still take."""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_RESERVED_LATER = 400e6  # address space for numba, and for the stacks and heaps of threads
_ROOT = Path("/")
# For cgroup 2 and 1: its line in /proc/self/cgroup, its folder, its limit, and what counts as used.
_CGROUPS = (
    (r"0::", "sys/fs/cgroup", "memory.max", "anon"),
    (r"\d+:[^:]*\bmemory\b[^:]*:", "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)


def available() -> float:
    """Bytes: the least that the machine, a container, a job's limit and `ulimit -v` allow."""
    import psutil

    return max(min(psutil.virtual_memory().available, _address_space(), *_left_in_groups()), 0)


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


def _left_in_groups() -> Iterator[int]:
    """Slurm and systemd limit the process's own group or one above it, and Docker the root."""
    for line, mount, limit, used in _CGROUPS:
        own = PurePosixPath(_found("proc/self/cgroup", f"{line}/(.*)") or "")
        for group in (own, *own.parents):
            if most := _found(f"{mount}/{group}/{limit}", r"(\d+)"):
                yield int(most) - _number(f"{mount}/{group}/memory.stat", rf"{used} (\d+)")


def _address_space() -> float:
    """What `ulimit -v` leaves."""
    most = _number("proc/self/limits", r"Max address space\s+(\d+)") or math.inf
    return most - 1024 * _number("proc/self/status", r"VmSize:\s+(\d+)")


def _number(path: str, pattern: str) -> int:
    return int(_found(path, pattern) or 0)


def _found(path: str, pattern: str) -> str | None:
    """In one of the files by which Linux describes the process. Other systems have none."""
    try:
        text = (_ROOT / path).read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return None
    match = re.search(f"^{pattern}", text, re.MULTILINE)
    return match[1] if match else None
