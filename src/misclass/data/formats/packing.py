"""A file's bytes, unpacked. No more than the limit is ever read."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from misclass._errors import DataError, listed
from misclass.data import limits

_MOST_LAYERS = 3


def _open_zstd(file: io.BytesIO) -> Any:
    import pyarrow

    return pyarrow.CompressedInputStream(file, "zstd")


_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": _open_zstd,
}
_FAULTS = (OSError, EOFError, ValueError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)


def unpacked(file: Any, name: str) -> bytes:
    content = _within_limit(file, name)
    for _ in range(_MOST_LAYERS):
        try:
            if (inner := _opened(content, name)) is None:
                break
            with inner:
                content = _within_limit(inner, name)
        except DataError:
            raise
        except RuntimeError as error:  # A zip archive has a password, or a rare method.
            raise DataError(f"{name} cannot be unpacked: {error}. Unpack it first.") from None
        except _FAULTS as error:
            raise DataError(
                f"{name} cannot be unpacked ({error}), so it may be damaged. Copy it again."
            ) from None
    return content


def _opened(content: bytes, name: str) -> Any:
    """The file inside, or None if this is no packing."""
    if not content.startswith(b"PK\x03\x04"):
        opener = next((_OPENERS[mark] for mark in _OPENERS if re.match(mark, content)), None)
        return None if opener is None else opener(io.BytesIO(content))
    archive = zipfile.ZipFile(io.BytesIO(content))
    if any(path.startswith("xl/") or path == "content.xml" for path in archive.namelist()):
        limits.require_file_size(name, sum(member.file_size for member in archive.infolist()))
        return None  # a workbook
    # macOS adds hidden files of its own.
    files = [path for path in archive.namelist() if not re.search(r"(^|/)(\.[^/]*)?$", path)]
    if len(files) != 1:
        raise DataError(
            f"{name} is a zip archive of {len(files)} files ({listed(files, 5)}), not one table. "
            "Unpack it first."
        )
    return archive.open(files[0])


def _within_limit(file: Any, name: str) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(2**20):
        content.write(chunk)
        limits.require_file_size(name, content.tell())
    return content.getvalue()
