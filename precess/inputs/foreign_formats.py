"""Other programs' files that people give in place of a text or a table, and how to convert them."""

import re

_SIGNATURES = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "is not a text file, but a workbook or an archive; "
    "for a table, save the sheet as CSV UTF-8, and name that file",
    (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"): "is not a text file, but a MAT-file; "
    "for a table, write it as CSV with writetable, and name that file",
}
_OPENINGS = {
    r"^\s*(stk\.v\.\d|BEGIN\s+Attitude\b)": "is an STK attitude file; in STK, save the report "
    "Attitude Quaternions as CSV. Or, if it has AttitudeTimeQuaternions, copy those rows to a "
    "file whose first line is: t_s qx qy qz qw",
    r"(^\s*|id=.)CCSDS_A[CEP]M_VERS": "is a CCSDS attitude message; copy its epochs and "
    "quaternions to a file whose first line names their order, such as: time q1 q2 q3 qc. "
    "They must turn the reference frame into the body's",
}
_OPENING_LENGTH = 4096


def foreign_binary(raw: bytes) -> str:
    """What the file is and what to do, or an empty string."""
    return next((advice for marks, advice in _SIGNATURES.items() if raw.startswith(marks)), "")


def foreign_attitudes(text: str) -> str:
    opening, flags = text[:_OPENING_LENGTH], re.MULTILINE | re.IGNORECASE
    return next(
        (advice for mark, advice in _OPENINGS.items() if re.search(mark, opening, flags)), ""
    )
