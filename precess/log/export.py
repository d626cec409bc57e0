"""A log as CSV: one row a cycle, every number to full precision."""

import csv
from os import PathLike

from precess.inputs.csv_text import as_text
from precess.inputs.destination import replacing
from precess.log.reader import Log, LogStream, mode_name


def export_csv(log_path: str | PathLike[str], out: str | PathLike[str]) -> Log:
    """Returns the log without its values, to tell how many cycles it had and what was missing."""
    stream = LogStream(log_path)
    columns = stream.log.columns
    mode = columns.index("mode") if "mode" in columns else None
    with replacing(out, sources=[log_path]) as file:
        csv.writer(file, lineterminator="\n").writerow(map(as_text, columns))
        for block in stream.blocks():
            for row in block.values:
                cells = list(map(repr, row.tolist()))
                if mode is not None:
                    cells[mode] = mode_name(row[mode])
                file.write(",".join(cells) + "\n")
    return stream.log
