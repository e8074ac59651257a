"""Downloads a data set. The file gets its name only once it is whole and checked."""

import bz2
import gzip
import hashlib
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException
from pathlib import Path
from urllib.request import Request, urlopen

from tcqdb import __version__
from tcqdb.base.atomic_file import draft_of
from tcqdb.base.progress import Meter
from tcqdb.catalog.entries import Dataset
from tcqdb.errors import TcqError

_CHUNK = 1 << 18
_TIMEOUT_SECONDS = 60
_ABANDONED_SECONDS = 3600


def download(dataset: Dataset, meter: Meter) -> None:
    _prepare(dataset.path.parent)
    with draft_of(dataset.path) as draft:
        _receive(dataset, draft, meter)
        digest = _content_digest(dataset, draft, meter)
        if dataset.sha256 not in (None, digest):
            aside = draft.replace(dataset.path.with_name(f"unverified-{dataset.file}"))
            raise TcqError(
                f"{dataset.url} arrived whole, but its content differs from the copy that tcqdb "
                "was tested with. The publisher may have revised it, so results may differ. To "
                f"use it all the same, rename {aside} to {dataset.file}."
            )


def _prepare(folder: Path) -> None:
    """Make the folder, and clear it of what killed downloads left."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TcqError(
            f"Cannot create {folder}: {error.strerror}. Set TCQDB_CACHE to a writable folder."
        ) from error
    for draft in folder.glob(".*.part"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                draft.unlink()


def _receive(dataset: Dataset, draft: Path, meter: Meter) -> None:
    request = Request(str(dataset.url), headers={"User-Agent": f"tcqdb/{__version__}"})
    with _from_the_network(dataset):
        response = urlopen(request, timeout=_TIMEOUT_SECONDS)
    size = response.length or 0
    with response, draft.open("wb") as file, meter.phase(f"fetch {dataset.name}", size):
        while True:
            with _from_the_network(dataset):
                chunk = response.read1(_CHUNK)
            if not chunk:
                break
            meter.advance(file.write(chunk))
        if file.tell() < size:
            raise _failure(dataset, f"it broke off after {file.tell():,} of {size:,} bytes")


def _content_digest(dataset: Dataset, draft: Path, meter: Meter) -> str:
    """Unpacking also exposes a file that is cut short, or a web page sent in its place."""
    digest, done, size = hashlib.sha256(), 0, draft.stat().st_size
    if not size:
        raise _failure(dataset, "the answer was empty")
    with draft.open("rb") as packed, meter.phase(f"check {dataset.name}", size):
        content = bz2.open(packed) if dataset.file.endswith(".bz2") else gzip.open(packed)  # noqa: SIM115
        try:
            while chunk := content.read(_CHUNK):
                digest.update(chunk)
                meter.advance(packed.tell() - done)
                done = packed.tell()
        except (OSError, EOFError, zlib.error) as error:
            raise _failure(dataset, "what arrived is damaged, or is not the file") from error
    return digest.hexdigest()


@contextmanager
def _from_the_network(dataset: Dataset) -> Iterator[None]:
    try:
        yield
    except (OSError, HTTPException) as error:
        reason = getattr(error, "reason", error)
        raise _failure(dataset, str(getattr(reason, "strerror", None) or reason)) from error


def _failure(dataset: Dataset, cause: str) -> TcqError:
    return TcqError(
        f"Cannot fetch {dataset.name}: {cause}. Try again, or get {dataset.url} in another way "
        f"and save it as {dataset.path}"
    )
