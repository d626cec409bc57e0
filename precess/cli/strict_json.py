"""JSON that every parser takes."""

import json
from typing import Any


def print_json(data: dict[str, Any]) -> None:
    """NaN and infinity, which JSON lacks, become null."""
    print(json.dumps(json.loads(json.dumps(data), parse_constant=lambda _: None)))
