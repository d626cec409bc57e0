"""Functions for the job runner's tests, here so that worker processes can import them."""

import os
import signal
import time
from pathlib import Path


def square(task):
    """Leaves a mark for each call, and misbehaves as the task says."""
    marks = Path(task["marks"])
    first_call = str(task["n"]) not in calls(marks)
    with marks.open("a") as file:
        file.write(f"{task['n']}\n")
    if task.get("die") == "always" or (task.get("die") == "once" and first_call):
        os.kill(os.getpid(), signal.SIGKILL)
    if task.get("needs") and not Path(task["needs"]).exists():
        raise FileNotFoundError(task["needs"])
    while task.get("waits_for") and not Path(task["waits_for"]).exists():
        Path(f"{task['waits_for']}.{os.getpid()}").touch()
        time.sleep(0.02)
    return {"square": task["n"] ** 2, "pid": os.getpid()}


def calls(marks):
    return marks.read_text().split() if marks.exists() else []


def wait_until(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
