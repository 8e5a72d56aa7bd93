"""What all readers share: a file's bytes, its text however it was saved, and the refusal of a damaged one."""

import codecs
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from xml.etree.ElementTree import Element

from fishery_abm.core.errors import InputError
from fishery_abm.io.output.files import held_open
from fishery_abm.io.toml import parse_toml

# UTF-32's marks begin with UTF-16's, so they come first.
MARKED_ENCODINGS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
DECLARED_ENCODING = re.compile(rb"#[^\r\n]*coding[:=] *([-\w]+)")
USUAL_CODE_PAGE = "cp1252"
ZIP_MARK = b"PK\3\4"
START_BYTES = 1000
UNPACKING_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


def read_text(path: Path, limit_mb: int) -> str:
    """A TOML file's text, with plain line ends.

    A legacy code page cannot be told from the bytes, so the first line must name it if it matters to a key or a value.
    """
    raw = read_bytes(path, limit_mb)
    try:
        return decode(raw, path)
    except UnicodeDecodeError as error:
        line = line_of(error)
    if declared := DECLARED_ENCODING.match(raw):
        with suppress(LookupError, UnicodeError):
            return decode(raw, path, declared[1].decode())
    text = decode(raw, path, errors="replace")
    with suppress(ValueError):
        if "\ufffd" not in repr(parse_toml(text)):
            return text
    raise InputError(
        f"line {line} of {path} is not UTF-8 text. Save the file as UTF-8, or name its code page on the first line, "
        "as in: # encoding: cp1252"
    )


def read_bytes(path: Path, limit_mb: int) -> bytes:
    with _readable(path):
        if (megabytes := path.stat().st_size / 1e6) > limit_mb:
            raise InputError(f"{path} has {megabytes:,.0f} MB, past the limit of {limit_mb} MB. Crop or thin it.")
        return path.read_bytes()


def read_start(path: Path) -> bytes:
    """Enough of a file of any size to tell its format."""
    with _readable(path), path.open("rb") as file:
        return file.read(START_BYTES)


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        if not path.is_file():
            kind = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {kind}. Check the name; paths in a scenario are relative to its folder.")
        yield
    except OSError as error:
        raise unreadable(path, error) from None


def unreadable(path: Path | str, error: OSError) -> InputError:
    return InputError(str(held_open(error) or f"{path} cannot be read: {error.strerror}. Check its permissions."))


@contextmanager
def refusing(faults: tuple[type[Exception], ...], problem: str | Callable[[Exception], str]) -> Iterator[None]:
    """Turns what a library raises over a damaged file into an InputError. One that is raised inside passes as it is."""
    try:
        yield
    except InputError:
        raise
    except faults as error:
        raise InputError(problem if isinstance(problem, str) else problem(error)) from None


def child_text(element: Element, child: str) -> str:
    return (element.findtext(child) or "").strip()


def decode(raw: bytes, path: Path, encoding: str = "utf-8", errors: str = "strict") -> str:
    """Text with plain line ends. `encoding` is used unless the bytes show which Unicode they are."""
    text = raw.decode(marked_encoding(raw) or encoding, errors)
    if "\0" in text:
        raise InputError(
            f"{path} is not a text file. Export a table as CSV or xlsx, a grid as GeoTIFF, or polygons as GeoJSON."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def line_of(error: UnicodeDecodeError) -> int:
    return error.object.count(b"\n", 0, error.start) + 1


def marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in MARKED_ENCODINGS:
        if raw.startswith(mark):
            return encoding
    if raw[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if raw[0:4:2] == b"\0\0" else None
