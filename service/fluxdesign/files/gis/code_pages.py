"""The encoding of a shapefile's attributes: from its .cpg, from its bytes, or from its DBF's header."""

import re

from fluxdesign.files.decoding import code_page
from fluxdesign_schemas.base import Notice

# The header's byte for its "language driver", and the size of its first part and of each field's.
DRIVER_BYTE, DESCRIPTOR_BYTES, NAME_BYTES = 29, 32, 11
# Text in a code page is next to never valid UTF-8. But a field's width may cut a letter in two.
WHOLE_LETTERS_PER_CUT = 2

# The language drivers of each code page, as dBASE, FoxPro and ArcGIS number them.
_DRIVERS = {
    "cp437": (1, 9, 11, 13, 15, 17, 21, 24, 25, 27),
    "cp737": (106,),
    "cp850": (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    "cp852": (31, 34, 35, 64, 100, 135),
    "cp857": (107, 136),
    "cp860": (36,),
    "cp861": (103,),
    "cp863": (28, 108),
    "cp865": (8, 23, 102),
    "cp866": (38, 101),
    "cp874": (80, 124),
    "cp932": (19, 123),
    "cp936": (77, 122),
    "cp949": (78, 121),
    "cp950": (79, 120),
    "cp1250": (200,),
    "cp1251": (201,),
    "cp1252": (3, 87, 88, 89),
    "cp1253": (203,),
    "cp1254": (202,),
    "cp1255": (125,),
    "cp1256": (126,),
    "cp1257": (204,),
    "mac_roman": (4,),
    "mac_cyrillic": (150,),
    "mac_latin2": (151,),
    "mac_greek": (152,),
}
_PAGES = {driver: page for page, drivers in _DRIVERS.items() for driver in drivers}
# Windows' numbers for the sets that are not its own.
_OTHER_SETS = {"20866": "koi8-r", "21866": "koi8-u", "10000": "mac_roman", "54936": "gb18030"} | {
    str(28590 + part): f"8859-{part}" for part in range(1, 17)
}


def _named(cpg: bytes) -> str | None:
    name = cpg[:40].decode("ascii", "ignore").replace("\0", "").strip().lower()
    if re.fullmatch(r"utf[-_ ]?8|(cp)?65001", name):
        return "utf-8"
    if driver := re.fullmatch(r"ldid/(\d+)", name):
        return _PAGES.get(int(driver[1]))
    return code_page(_OTHER_SETS.get(name) or re.sub(r"^iso[-_ ]?8859[-_ ]?", "8859", name))


def _text_bytes(dbf: bytes) -> bytes:
    """The fields' names and the records, without the header's binary numbers."""
    header = int.from_bytes(dbf[8:10], "little")
    starts = range(DESCRIPTOR_BYTES, header - DESCRIPTOR_BYTES, DESCRIPTOR_BYTES)
    return b" ".join(
        [*(dbf[start : start + NAME_BYTES].partition(b"\0")[0] for start in starts), dbf[header:]]
    )


def attribute_encoding(dbf: bytes, cpg: bytes) -> tuple[str, list[Notice]]:
    """Many programs write UTF-8 under a driver that says otherwise, so the bytes come before the header."""
    named = _named(cpg)
    if named not in (None, "utf-8"):
        return named, []
    text = _text_bytes(dbf).decode("utf-8", "replace")
    cut = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - cut >= WHOLE_LETTERS_PER_CUT * cut:
        return "utf-8", []
    if named is None and (page := _PAGES.get(int.from_bytes(dbf[DRIVER_BYTE : DRIVER_BYTE + 1]))):
        return page, []
    message = (
        "The shapefile's attributes are not UTF-8, and were read as the code page cp1252. If names look "
        "wrong, add a .cpg file that holds their code page, such as 1251."
    )
    return "cp1252", [Notice(code="assumed_encoding", message=message)]
