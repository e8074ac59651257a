"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from tcqdb.base import saving
from tcqdb.errors import TcqError


@contextmanager
def draft_of(path: Path, is_cache: bool = False) -> Iterator[Path]:
    """An empty file beside `path`. It takes that name if the block succeeds, or is removed."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".tcqdb-{secrets.token_hex(6)}.part")
    try:
        if not target.parent.is_dir():
            raise TcqError(f"Cannot write {path}: the folder {target.parent} does not exist.")
        if target.exists() and not target.is_file():
            raise TcqError(f"Cannot write {path}: it is a folder or a device. Name a file.")
        draft.touch(exist_ok=False)
        yield draft
        if target.exists():  # a private file stays private
            draft.chmod(target.stat().st_mode)
        with nullcontext() if is_cache else saving.last_step(path):
            draft.replace(target)
    except OSError as error:
        # Windows replaces no file that is open, as an earlier export may be in a spreadsheet.
        is_open = getattr(error, "winerror", None) in (5, 32) and target.exists()
        advice = " If another program has it open, close it there." if is_open else ""
        cause = str(error.strerror or error).rstrip(".")
        raise TcqError(f"Cannot write {path}: {cause}.{advice}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
