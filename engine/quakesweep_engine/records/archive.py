"""A zip of record files, as networks deliver them. Nothing is written to disk."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import PurePosixPath

from quakesweep_engine.common import limits
from quakesweep_engine.common.errors import InputError, brief, located
from quakesweep_engine.common.text import decode
from quakesweep_engine.records.counting import refuse_if_too_long
from quakesweep_engine.records.options import ReadOptions

_UTF8_NAME, _ENCRYPTED = 0x800, 0x1  # flag bits
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # the others can unpack beyond the size they state
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)


def is_archive(data: bytes) -> bool:
    """A workbook is a zip too."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    limits.ZIP_FILES.check(data.count(b"PK\x01\x02"))  # the marks of its directory, which is slow to parse
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return not {"xl/workbook.xml", "META-INF/manifest.xml"} & set(archive.namelist())
    except _DAMAGE:
        return b"xl/" not in data


class Archive:
    """The limits count the zips inside it too."""

    def __init__(self, options: ReadOptions) -> None:
        self._options, self._count, self._bytes = options, 0, 0

    def files(self, data: bytes, folder: str = "") -> Iterator[tuple[PurePosixPath, bytes]]:
        """In the order of their names, one at a time."""
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                self._count += len(archive.infolist())
                self._bytes += sum(entry.file_size for entry in archive.infolist())
                limits.ZIP_FILES.check(self._count)
                limits.ZIP_BYTES.check(self._bytes)
                named = {
                    PurePosixPath(folder, _name(each)): each
                    for each in archive.infolist()
                    if not each.is_dir()
                }
                for path, entry in sorted(named.items()):
                    if not path.name.startswith(".") and "__MACOSX" not in path.parts:
                        yield from self._unpacked(archive, path, entry, is_inner=bool(folder))
        except InputError:
            raise
        except _DAMAGE:
            raise InputError("the zip is damaged or cut short") from None

    def _unpacked(
        self, archive: zipfile.ZipFile, path: PurePosixPath, entry: zipfile.ZipInfo, is_inner: bool
    ) -> Iterator[tuple[PurePosixPath, bytes]]:
        suffix = path.suffix.lower()
        if not (is_wanted(path, self._options.member) or suffix in (".zip", ".xml")):
            return
        with located(str(path)[-200:]):
            if entry.flag_bits & _ENCRYPTED or entry.compress_type not in _BOUNDED:
                raise InputError("it is encrypted, or packed by an unusual method: unpack the zip first")
            if suffix == ".zip" and is_inner:
                raise InputError("zips are opened only two deep: unpack the outer one")
            with archive.open(entry) as stream:
                refuse_if_too_long(stream, entry.file_size, self._options)
                data = stream.read(entry.file_size)
            if suffix == ".zip" and is_archive(data):
                yield from self.files(data, str(path.with_suffix("")))
                return
        yield path, data


def is_wanted(path: PurePosixPath, member: str | None) -> bool:
    return member is None or any(
        each == member.lower() or fnmatch(each, member.lower())
        for each in (str(path).lower(), path.name.lower())
    )


def _name(entry: zipfile.ZipInfo) -> str:
    """Windows writes names in its own code page, and does not say which."""
    name = (
        entry.filename if entry.flag_bits & _UTF8_NAME else decode(entry.filename.encode("cp437", "replace"))
    )
    if not name.strip("./\\"):
        raise InputError(f"the zip holds a file named {brief(name)}")
    return name.replace("\\", "/").lstrip("/")
