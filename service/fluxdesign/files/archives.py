"""Zip and gzip archives, unpacked in memory and within the limit."""

import bz2
import copy
import gzip
import io
import lzma
import zipfile
import zlib

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(OSError, EOFError, ValueError, NotImplementedError, OverflowError),
)
_DAMAGED = "This archive or workbook is damaged, or was cut short. Save it again, or send the file as CSV."
_ENCRYPTED = 0x1
# Only with these two methods does zipfile stop at the size that an entry declares.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_METHODS = (*_BOUNDED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


def _is_clutter(path: str) -> bool:
    """Folders, and what macOS and Office leave beside a file."""
    name = path.rpartition("/")[2]
    return not name or name.startswith(("._", "~$", ".DS_Store")) or "__MACOSX/" in path


def _unpack_lzma(packed: bytes, size: int) -> bytes:
    """Zip's LZMA has four bytes of its own, one of settings, and four for the size of the dictionary."""
    # No dictionary need be larger than the file, and the declared one would be allocated.
    dictionary = min(int.from_bytes(packed[5:9], "little"), max(size, 4096))
    header = packed[4:5] + dictionary.to_bytes(4, "little") + b"\xff" * 8
    return lzma.LZMADecompressor(lzma.FORMAT_ALONE).decompress(header + packed[9:], size)


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """Never much more than the entry declares."""
    if entry.compress_type in _BOUNDED:
        return archive.open(entry).read(entry.file_size + 1)
    # Passed off as stored and without a checksum, the entry gives its packed bytes.
    stored = copy.copy(entry)
    stored.compress_type, stored.file_size = zipfile.ZIP_STORED, entry.compress_size
    del stored.CRC
    packed = archive.open(stored).read(entry.compress_size)
    if entry.compress_type == zipfile.ZIP_BZIP2:
        content = bz2.BZ2Decompressor().decompress(packed, entry.file_size + 1)
    else:
        content = _unpack_lzma(packed, entry.file_size)
    if (len(content), zlib.crc32(content)) != (entry.file_size, entry.CRC):
        raise zipfile.BadZipFile
    return content


def safe_to_open(content: bytes, members: dict[str, bytes]) -> bytes:
    """The archive with these `members`, in a form that a workbook's reader unpacks within their sizes."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if all(entry.compress_type in _BOUNDED for entry in archive.infolist()):
            return content
    return zip_of(members)


def zip_of(members: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for path, member in members.items():
            archive.writestr(path, member)
    return buffer.getvalue()


class Unpacker:
    """Counts all that one upload unpacks to, archives inside archives included."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.unpacked = limits, 0

    def _count(self, size: int, what: str) -> None:
        self.unpacked += size
        cure = "Keep only the files, sheets and columns that are needed"
        self.limits.check("max_unpacked_mb", self.unpacked / 2**20, what, cure, "")

    def gunzip(self, content: bytes) -> bytes:
        room = int(self.limits.max_unpacked_mb * 2**20) - self.unpacked
        try:
            unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(room + 1)
        except _DAMAGE:
            raise InputError("unreadable_file", _DAMAGED) from None
        self._count(len(unpacked), "MB or more when it is unpacked")
        return unpacked

    def unzip(self, content: bytes) -> dict[str, bytes]:
        """The files by their paths, which serve only as names."""
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                entries = archive.infolist()
                self._count(sum(entry.file_size for entry in entries), "MB when it is unpacked")
                if any(
                    entry.flag_bits & _ENCRYPTED or entry.compress_type not in _METHODS for entry in entries
                ):
                    detail = "This archive has a password, or a rare compression. Zip it again, plainly."
                    raise InputError("unreadable_file", detail)
                paths = {entry.filename.replace("\\", "/"): entry for entry in entries}
                return {
                    path: _unpack(archive, entry) for path, entry in paths.items() if not _is_clutter(path)
                }
        except _DAMAGE:
            raise InputError("unreadable_file", _DAMAGED) from None
