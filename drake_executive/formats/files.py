"""Bytes on disk to text and back: size limits, encodings and atomic writes."""

import contextlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from drake_executive.errors import InputError, Problem
from drake_executive.formats.limits import MAX_GRAPH_BYTES, MAX_PLAN_BYTES

GRAPH_FORMAT = "drake-executive-graph"

FileName = str | os.PathLike[str]

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]{1,40})")
_PACKED = (b"\x1f\x8b", b"PK\x03\x04")


@contextlib.contextmanager
def mistakes_in(name: str) -> Iterator[None]:
    """Give this file's name to every mistake that has none."""
    try:
        yield
    except InputError as error:
        raise InputError(replace(p, file=p.file or name) for p in error.problems) from None


def read_text(path: FileName) -> str:
    """The file's text, with Unix line ends and no byte-order mark."""
    try:
        # The size is found by reading, as pipes and devices do not state one.
        with open(path, "rb") as stream:
            data = stream.read(MAX_PLAN_BYTES + 1)
            if len(data) > MAX_PLAN_BYTES:
                data += stream.read(_size_limit(data) + 1 - len(data))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {_reason(error)}") from None
    check_size(data)
    return decode(data)


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, or what an XML declaration names. A code page is never guessed."""
    if data.startswith(_PACKED):
        raise InputError("the file is compressed; unpack it first")
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = _as_declared(data)
        if not text:
            raise _undecodable(error) from None
    return _tidy(text)


def accept_text(text: str) -> str:
    """Text that came from no file, checked and tidied as that of a file is."""
    if not isinstance(text, str):
        raise InputError(f"expected text, not {type(text).__name__}")
    try:
        check_size(text.encode())
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise InputError([Problem("the text is not valid Unicode", line=line)]) from None
    return _tidy(text)


def _tidy(text: str) -> str:
    if "\0" in text:
        raise InputError("the file holds NUL bytes, so it is damaged or not text")
    # Tools that add a mark to a file that has one leave two; DOS tools end with a Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def check_size(data: bytes) -> None:
    """Refuse a file that is too large to read."""
    if len(data) > (limit := _size_limit(data)):
        raise InputError(f"the file is larger than the limit of {limit // 2**20} MiB")


def write_text(path: FileName, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: FileName, data: bytes) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one whole."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # A pipe or a device must not be replaced.
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from None


def _size_limit(data: bytes) -> int:
    return MAX_GRAPH_BYTES if GRAPH_FORMAT.encode() in data[:64] else MAX_PLAN_BYTES


def _replace(path: Path, data: bytes) -> None:
    temporary = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as stream:
            with contextlib.suppress(OSError):
                shutil.copymode(path, temporary)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _as_declared(data: bytes) -> str:
    if declared := _DECLARED.match(data):
        with contextlib.suppress(LookupError, ValueError):
            return data.decode(declared[1].decode())
    return ""


def _undecodable(error: UnicodeDecodeError) -> InputError:
    if error.encoding != "utf-8":
        return InputError(f"the file starts as {error.encoding.upper()}, but is damaged")
    message = (
        f"byte 0x{error.object[error.start]:02X} is not UTF-8; the file may be in a legacy code "
        "page such as Windows-1252, which it does not name, so save it as UTF-8"
    )
    return InputError([Problem(message, line=error.object.count(b"\n", 0, error.start) + 1)])
