"""From bytes to text, in whichever encoding."""

import codecs
import contextlib
import re

from fluxdesign.errors import InputError
from fluxdesign.files.selection import key
from fluxdesign_schemas.base import Notice

BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"),
]
# So many bytes on each side of a fault show whether the rest is UTF-8.
JUDGED_BYTES = 5_000_000
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]{1,20})""")


def code_page(name: str) -> str | None:
    """Python's name for a legacy encoding that a file declares, such as "ANSI 1252" or "ISO-8859-2"."""
    plain = re.sub(r"^(ansi|oem) ?", "", name.strip().lower())
    plain = re.sub(r"^8859-?", "iso8859-", plain)
    with contextlib.suppress(LookupError, ValueError):
        found = codecs.lookup(f"cp{plain}" if plain.isdecimal() else plain).name
        if re.match(r"cp|iso8859|koi8|gb|big5|euc|shift_jis|mac", found):
            return found
    return None


def _legacy_text(content: bytes, first: int, wanted: list[str]) -> tuple[str, list[Notice]]:
    """`first` is the place of the first byte that is not UTF-8."""
    declared = _XML_ENCODING.match(content)
    if declared and (page := code_page(declared[1].decode())):
        return content.decode(page, "replace"), []
    nearby = content[max(first - JUDGED_BYTES, 0) : first + JUDGED_BYTES].decode("utf-8", "replace")
    # Text in a code page is next to never valid UTF-8 by chance.
    if len(nearby) - len(nearby.encode("ascii", "ignore")) >= 3 * nearby.count("\ufffd"):
        line = content.count(b"\n", 0, first) + 1
        message = f"The file is UTF-8 but for some bytes, first on line {line}, which were read as \ufffd."
        return content.decode("utf-8", "replace"), [Notice(code="assumed_encoding", message=message)]
    # Digits are the same in every code page, so the choice only affects names and labels.
    heads = ((page, key(content[:100_000].decode(page, "replace"))) for page in CODE_PAGES)
    page = next((page for page, head in heads if all(key(name) in head for name in wanted)), CODE_PAGES[0])
    message = (
        f"The file is not UTF-8, and was read as the code page {page}. If names look wrong, save it as CSV "
        "UTF-8."
    )
    return content.decode(page, "replace"), [Notice(code="assumed_encoding", message=message)]


def decode(content: bytes, wanted: list[str]) -> tuple[str, list[Notice]]:
    """The text, with its line ends as \\n. Among code pages, the first that shows the `wanted` words wins."""
    declared = next((name for mark, name in BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:2000].rstrip(b"\x00")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if declared is None and max(even, odd) > len(head) / 8:
        declared = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text, notices = content.decode(declared or "utf-8"), list[Notice]()
    except UnicodeDecodeError as error:
        if declared:
            detail = (
                f"The file starts as {declared.removesuffix('-sig').upper()} but breaks off at byte "
                f"{error.start}. Save it again as CSV UTF-8."
            )
            raise InputError("unreadable_file", detail) from None
        text, notices = _legacy_text(content, error.start, wanted)
    text = text.rstrip("\x1a\x00").lstrip("\ufeff")
    if len(re.findall(r"[\x00-\x08]", text[:4000])) > max(len(text[:4000]) / 100, 2):
        raise InputError(
            "unreadable_file",
            "This is not a text file, a workbook, a zip or gzip archive, a shapefile, a GeoPackage or a "
            "GeoTIFF. Send the bytes of one of these.",
        )
    return text.replace("\r\n", "\n").replace("\r", "\n"), notices
