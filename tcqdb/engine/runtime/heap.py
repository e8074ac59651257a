"""Binary min-heaps of `key << 32 | item`, each in a stretch of an array that starts at `base`."""

from tcqdb.base.arrays import Array, Int
from tcqdb.engine.runtime.jit import helper

ITEM = (1 << 32) - 1


@helper
def sift_down(room: Array, base: Int, size: Int, entry: Int) -> None:
    """Replace the top of the heap at `base`, which has `size` entries, by `entry`."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += int(room[base + child + 1] < room[base + child])
        if room[base + child] >= entry:
            break
        room[base + place] = room[base + child]
        place = child
    room[base + place] = entry


@helper
def sift_up(room: Array, base: Int, place: Int, entry: Int) -> None:
    """Add `entry` to the heap at `base`, which has `place` entries so far."""
    while place > 0 and room[base + (place - 1) // 2] > entry:
        room[base + place] = room[base + (place - 1) // 2]
        place = (place - 1) // 2
    room[base + place] = entry
