"""The files in which compiled kernels are kept: `kernels/<kernel>/<variant>.code`.

Both names are fingerprints of what went into the code, and no file refers to another or to its own
place. So installs of any version can share the folder, and it can be copied or made read-only.
Each file opens with a checksum, because damaged machine code would crash the process.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from tcqdb.base.atomic_file import draft_of
from tcqdb.base.resources import cache_folder
from tcqdb.errors import TcqError

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def has(kernel: str) -> bool:
    """Whether any variant of a kernel is kept. This needs no numba, and reads no file."""
    try:
        return any(_folder(kernel).glob("*.code"))
    except OSError:
        return False


def read(kernel: str, variant: str) -> bytes | None:
    """The code that was kept, or None if it is missing or damaged."""
    try:
        content = (_folder(kernel) / f"{variant}.code").read_bytes()
    except OSError:
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return code if checksum == _checksum(kernel, variant, code) else None


def write(kernel: str, variant: str, code: bytes) -> None:
    """Keep code, in a file that appears whole or not at all. Raises a TcqError if it cannot."""
    try:
        _folder(kernel).mkdir(parents=True, exist_ok=True)
        with draft_of(_folder(kernel) / f"{variant}.code", is_cache=True) as draft:
            draft.write_bytes(_checksum(kernel, variant, code) + code)
    except (OSError, TcqError) as error:
        reason = getattr(error.__cause__ or error, "strerror", None) or str(error).rstrip(".")
        raise _unusable(reason) from error


def check_writable() -> None:
    """Raise a TcqError if no code can be kept."""
    with suppress(OSError):
        _folder().mkdir(parents=True, exist_ok=True)
    if not os.access(_folder(), os.W_OK):
        raise _unusable("it is not writable")


def _folder(kernel: str = "") -> Path:
    """The folder of one kernel, or of all."""
    return cache_folder() / "kernels" / kernel


def _checksum(kernel: str, variant: str, code: bytes) -> bytes:
    """A checksum that covers the names too, so that a renamed file counts as damaged."""
    return hashlib.sha256(f"{kernel}/{variant}".encode() + code).digest()


def _unusable(reason: str) -> TcqError:
    """The error for a cache that cannot be written."""
    return TcqError(
        f"Cannot keep the compiled engine in {cache_folder()}: {reason}. "
        "Set TCQDB_CACHE to a writable folder."
    )
