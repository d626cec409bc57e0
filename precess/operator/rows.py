"""The latest cycles' rows, kept in the link's process so that each viewer gets all of them."""

import base64
from collections import deque
from typing import Any

_BATCHES_KEPT = 32


class RecentRows:
    def __init__(self) -> None:
        self.header: dict[str, Any] = {}
        self._batches: deque[bytes] = deque(maxlen=_BATCHES_KEPT)
        self._count = 0

    def add(self, batch: bytes) -> None:
        self._batches.append(batch)
        self._count += 1

    def since(self, mark: int) -> dict[str, Any]:
        """A newcomer, whose mark is 0, gets the header and no rows: those kept may be old."""
        unseen = self._count - mark + 1 if mark else 0
        rows = b"".join(list(self._batches)[-unseen:]) if unseen > 0 else b""
        reply = {"rows": base64.b64encode(rows).decode(), "rows_mark": self._count + 1}
        return reply if mark else reply | {"header": self.header}
