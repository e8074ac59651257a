"""The files that this process has open, found without opening them.

On POSIX a process loses its lock on a file when it closes *any* descriptor of that file. So a
look at the first bytes of a database that is open in DuckDB would let another writer in.
On Windows no lock is lost, but nobody can read a file that DuckDB has open for writing.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    import _winapi
else:
    import fcntl

_LISTING = "/dev/fd" if sys.platform == "darwin" else "/proc/self/fd"
_MOST_UNLISTED = 4096
_SHARE_WITH_ALL, _SHARING_VIOLATION = 7, 32  # as Windows numbers them


def descriptors_of(path: Path) -> list[int]:
    """Those that can read the file, under whatever name or link it was opened.

    None on Windows, where a lock belongs to its handle and so is never lost.
    """
    if sys.platform == "win32":
        return []
    try:
        wanted = path.stat()
    except OSError:
        return []
    try:
        numbers = list(map(int, os.listdir(_LISTING)))
    except OSError:
        numbers = list(range(_MOST_UNLISTED))
    found = []
    for number in numbers:
        with suppress(OSError):
            if os.path.samestat(os.fstat(number), wanted) and _mode(number) != os.O_WRONLY:
                found.append(number)
    return found


def is_held(path: Path, for_writing: bool = False) -> bool:
    """Whether Windows refuses to open it because it is open, in this process or in another.

    Python's `open` does not tell that from a lack of permission.
    """
    if sys.platform == "win32":
        access = _winapi.GENERIC_WRITE if for_writing else _winapi.GENERIC_READ
        try:
            _winapi.CloseHandle(
                _winapi.CreateFile(
                    str(path), access, _SHARE_WITH_ALL, 0, _winapi.OPEN_EXISTING, 0, 0
                )
            )
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
    return False


def first_bytes(path: Path, size: int) -> bytes:
    for descriptor in descriptors_of(path):
        with suppress(OSError):  # another thread has closed it
            return os.pread(descriptor, size, 0)
    with path.open("rb") as file:
        return file.read(size)


def name_of(descriptor: int) -> str | None:
    """Of a file's hard links, the one by which it was opened."""
    with suppress(OSError):
        if sys.platform == "darwin":
            name = os.fsdecode(fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
        else:
            name = os.readlink(f"{_LISTING}/{descriptor}")
        if os.path.samestat(os.stat(name), os.fstat(descriptor)):
            return name
    return None


def can_write(descriptor: int) -> bool:
    return _mode(descriptor) == os.O_RDWR


def lock_again(path: Path) -> None:
    """Give a file that is still open the lock that DuckDB took, which a close has cost it."""
    with suppress(OSError):
        if held := descriptors_of(path):
            descriptor = max(held, key=can_write)
            kind = fcntl.LOCK_EX if can_write(descriptor) else fcntl.LOCK_SH
            fcntl.lockf(descriptor, kind | fcntl.LOCK_NB)


def _mode(descriptor: int) -> int:
    return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
