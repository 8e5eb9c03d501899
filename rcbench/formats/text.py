"""The one place where bytes become text, and text becomes a file."""

import codecs
import gzip
import io
import os
import secrets
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rcbench.model.errors import InputError

MAX_BYTES = 128 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or place in front of any input error raised within."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def read_text(path: Path) -> str:
    """A file's text with "\\n" line ends, whatever its encoding, and whether or not it is gzipped."""
    data = read_bytes(path)
    with located(path):
        return decode(data)


def read_bytes(path: Path) -> bytes:
    """A file's bytes, unzipped if need be."""
    with located(path):
        try:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
            if data.startswith(b"\x1f\x8b") and len(data) <= MAX_BYTES:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged or cut short ({error})") from None
        except IsADirectoryError:
            raise InputError(
                "this is a folder: it holds no problem files, or one file is needed here"
            ) from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        if len(data) > MAX_BYTES:
            raise InputError(f"the file is past the limit of {MAX_BYTES >> 20} MB")
        return data


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"byte {error.start}: the {encoding} text is damaged or cut short") from None
        text = _with_legacy_bytes(data)
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _with_legacy_bytes(data: bytes) -> str:
    """Text that is not all UTF-8. Numbers and keywords are ASCII, so only names and comments are at stake."""
    valid = data.decode(errors="ignore")
    accents, strays = (
        len(valid) - len(valid.encode("ascii", errors="ignore")),
        len(data) - len(valid.encode()),
    )
    # Two bytes of a legacy code page may happen to be valid UTF-8, but seldom are.
    if strays > 4 * accents and not data.startswith(codecs.BOM_UTF8):
        return data.decode("cp1252", errors="replace")
    return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def lines(text: str) -> Iterator[str]:
    """As `text.split("\\n")`, without holding every line of a large file at once."""
    start = 0
    while (end := text.find("\n", start + 2**16)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def write_file(path: Path, content: str | bytes, *, overwrite: bool = False) -> None:
    """Write atomically. A file with other content is replaced only on request."""
    data = content.encode() if isinstance(content, str) else content
    scratch = path.parent / f".rcbench-{secrets.token_hex(8)}.tmp"
    try:
        if path.exists():
            if path.read_bytes() == data:
                return
            if not overwrite:
                raise InputError(f"{path}: exists with other content; move it, or overwrite it with --force")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def starts_with(path: Path, header: str) -> bool:
    """Whether this is a file of ours that may be refreshed, by its first bytes."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(header.encode())) == header.encode()
    return False


def file_stem(name: str) -> str:
    """An instance's name as a file name that stays inside its folder on every system."""
    stem = "".join("_" if letter in '/\\:*?"<>|' else letter for letter in name).strip(". ")
    return stem.encode()[:200].decode(errors="ignore") or "_"


def wrapped(words: Iterable[str], width: int = 100) -> str:
    """Words joined by blanks, on indented lines that are short enough for any solver's reader."""
    lines: list[str] = []
    for word in words:
        if lines and len(lines[-1]) + len(word) < width:
            lines[-1] += f" {word}"
        else:
            lines.append(f"   {word}" if lines else word)
    return "\n".join(lines)
