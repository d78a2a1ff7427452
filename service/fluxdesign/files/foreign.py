"""Files that instruments and programs keep in their own formats, refused with what to export instead."""

import re

from fluxdesign.errors import InputError

_AS_CSV = "Export the table as CSV"
_BINARY = {
    rb'"TOB[123]"': ("a Campbell logger's binary file", "Convert it to TOA5 with CardConvert"),
    rb"\x89HDF\r\n|CDF[\x01\x02\x05]": ("a netCDF or HDF5 file", f"{_AS_CSV}, or a map as GeoTIFF"),
    rb"HOBO[\x00-\x08\x80-\xff]": ("a HOBO logger's file", f"{_AS_CSV} from HOBOware"),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", "Save the table with writetable"),
    rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]": ("one of R's own files", "Save the table with write.csv"),
    rb"PAR1[\x00-\x1f]|ARROW1\x00": ("a Parquet or Arrow file", _AS_CSV),
    rb"\$FL[23]@|<stata_dta>": ("a file of SPSS or Stata", _AS_CSV),
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": ("an Access database", _AS_CSV),
    rb"%PDF-\d": ("a PDF", "Ask its author for the table as CSV or xlsx"),
    rb"(?s).{8}\.FIT": ("a Garmin FIT file", "Export it as GPX"),
}
# Any GIS format in JSON has one of these keys, and its own reader says what is wrong with it.
_GEOGRAPHIC = re.compile(r'"(coordinates|features|geometry|geometries|rings|arcs)"\s*:')
_LI_COR = re.compile(r'"(datasets|reps|LI-8\d{3}[\w-]*)"\s*:')


def refuse_foreign(content: bytes) -> None:
    for signature, (what, cure) in _BINARY.items():
        if re.match(signature, content):
            raise InputError("unreadable_file", f"This is {what}, which is not read. {cure}, and send that.")


def foreign_json(text: str) -> InputError | None:
    """The refusal of JSON that is no map."""
    if _GEOGRAPHIC.search(text):
        return None
    if _LI_COR.search(text):
        detail = (
            "This is the JSON of a LI-COR chamber, such as the Smart Chamber, which is not read. Open it in "
            "SoilFluxPro, export the fluxes as CSV with their dates and labels, and send that."
        )
    else:
        detail = (
            "This is JSON, but not GeoJSON. Export the table as CSV from the program that wrote it, or the "
            "shapes as GeoJSON, and send that."
        )
    return InputError("unreadable_file", detail)
