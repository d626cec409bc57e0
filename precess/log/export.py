"""A log for other programs: one row a cycle, every number to full precision."""

import csv
import re
from os import PathLike

from precess.inputs.csv_text import as_text
from precess.inputs.destination import replacing, replacing_bytes
from precess.log.derived import rows_with_derived, with_derived
from precess.log.reader import FLIGHT, Log, LogStream, mode_name, read_log

_LONGEST_NAME = 63  # MATLAB's namelengthmax


def export_csv(
    log_path: str | PathLike[str], out: str | PathLike[str], all_phases: bool = False
) -> tuple[Log, int]:
    """Returns the log without its values, to tell what was missing, and the number of rows."""
    stream = LogStream(log_path)
    columns, rows = with_derived(stream.log.columns), 0
    mode = columns.index("mode") if "mode" in columns else None
    with replacing(out, sources=[log_path]) as file:
        csv.writer(file, lineterminator="\n").writerow(
            map(as_text, columns + ["phase"] * all_phases)
        )
        for block in stream.blocks():
            if not (all_phases or block.phase == FLIGHT):
                continue
            rows += len(block.values)
            ending = f",{block.phase}\n" if all_phases else "\n"
            for row in rows_with_derived(stream.log.columns, block.values):
                cells = list(map(repr, row.tolist()))
                if mode is not None:
                    cells[mode] = mode_name(row[mode])
                file.write(",".join(cells) + ending)
    return stream.log, rows


def export_mat(
    log_path: str | PathLike[str], out: str | PathLike[str], all_phases: bool = False
) -> tuple[Log, int]:
    """A column vector for each column. The format has them one after another, so all are held."""
    from scipy.io import savemat

    log = read_log(log_path, all_phases)
    variables = dict(zip(_variable_names(log.columns), log.values.T[:, :, None], strict=True))
    with replacing_bytes(out, sources=[log_path]) as file:
        savemat(file, variables, do_compression=True)
    return log, len(log.values)


def _variable_names(columns: list[str]) -> list[str]:
    """MATLAB refuses a whole file for one name that it cannot have."""
    names: list[str] = []
    for position, column in enumerate(columns, start=1):
        name = re.sub(r"\W", "_", column, flags=re.ASCII)
        name = (name if name[:1].isalpha() else f"x{name}")[:_LONGEST_NAME]
        while name in names or (name != column and name in columns):
            name = f"{name[: _LONGEST_NAME - 8]}_{position}"
            position += 1
        names.append(name)
    return names
