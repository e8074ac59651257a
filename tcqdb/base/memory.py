"""How much memory this process can still take."""

import os
import re
import sys
from pathlib import Path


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
    if sys.platform == "linux" and (
        most := _field("/proc/self/limits", r"Max address space\s+(\d+)")
    ):
        room.append(most - (_field("/proc/self/status", r"VmSize:\s+(\d+)", 1024) or 0))
    return min((size for size in room if size is not None), default=float("inf"))


def _field(path: str, pattern: str, scale: int = 1) -> int | None:
    try:
        match = re.search(f"^{pattern}", Path(path).read_text(), re.MULTILINE)
    except OSError:
        return None
    return int(match[1]) * scale if match else None
