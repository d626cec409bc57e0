"""A run's verdict as a word and one sentence."""

from typing import Any

from precess.report.run import Run


def verdict(run: Run) -> tuple[bool | None, str, str]:
    """Whether it passed, a word for that, and the reason."""
    if run.log.summary is None:
        return None, "No verdict", "The log ends before the run's result."
    if aborted := run.figure("aborted"):
        return False, "Aborted", f"The run could not go on: {str(aborted).rstrip('.')}."
    checks = run.figure("checks") or []
    if missed := [check for check in checks if not check["passed"]]:
        return False, "Failed", _sentence(missed, "missed")
    if not run.log.cycles:
        return None, "Not flown", "Nothing was checked, since there was no flight."
    if not checks:
        return None, "Unchecked", "Nothing was checked, since the scenario has no expectations."
    return True, "Passed", _sentence(checks, "met")


def _sentence(checks: list[dict[str, Any]], outcome: str) -> str:
    """Of the first check. The table of expectations has them all."""
    text, more = _clause(checks[0]["name"], checks[0]["detail"]), len(checks) - 1
    if more:
        text += (
            f", and {more} more {'expectations were' if more > 1 else 'expectation was'} {outcome}"
        )
    return f"{text[:1].upper()}{text[1:]}."


def _clause(name: str, detail: str) -> str:
    """A check's detail is a note: what was found and, after a semicolon, what was asked for."""
    found, _, asked = detail.partition("; ")
    aside = f" ({asked})" if asked else ""
    subject = f"the {name}" if name.startswith("slew at") else "the vehicle"
    unit = "".join(name.split()[2:3])
    if found.startswith("never settled"):
        return f"{subject} {found}" + f" and {asked}" * bool(asked)
    if found.startswith("within"):
        return f"{subject} settled {found}{aside}"
    if found.startswith("at most"):
        return f"the vehicle was {found}{aside}"
    if name == "mode":
        return f"the vehicle ended in {found.removeprefix('ended ')} mode{aside}"
    if found == "not detected":
        return f"the expected fault of {unit} was not detected{aside}"
    if name.startswith("detection of"):
        return f"a fault of {unit} was detected as {found}{aside}"
    if detail == "none":
        return "no unexpected fault was detected"
    if name == "no other detection" and not detail.startswith("no data"):
        return f"an unexpected fault was detected: {detail}"
    return f"the {name} check failed: {detail}"
