"""The `precess` command without the cost of a new interpreter."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

import pytest

from precess.cli.main import main


def command(*arguments):
    argv, out, err = ["precess", *map(str, arguments)], io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", argv),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return CompletedProcess(argv, ending.value.code or 0, out.getvalue(), err.getvalue())
