"""Compiles the per-cycle code with mypyc. Without a C compiler it installs as plain Python."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_py import build_py
from setuptools.errors import CCompilerError, ExecError, PlatformError

# These talk to the operating system, and gain nothing from compiling.
INTERPRETED = {"__init__.py", "host.py"}
EXAMPLES = ("configs", "hil_rigs", "scripts")


def compiler_works() -> bool:
    # setuptools provides distutils, so it has to be imported first.
    from distutils.ccompiler import new_compiler
    from distutils.sysconfig import customize_compiler, get_python_inc

    compiler = new_compiler()
    customize_compiler(compiler)
    with tempfile.TemporaryDirectory() as folder:
        probe = Path(folder, "probe.c")
        probe.write_text("#include <Python.h>\n")
        try:
            compiler.compile([str(probe)], output_dir=folder, include_dirs=[get_python_inc()])
        except (CCompilerError, ExecError, PlatformError, OSError):
            return False
    return True


def mend_constant_checks(source: Path) -> None:
    """mypyc 2.5.0 negates its "is it set?" test wrongly for a Final tuple of floats."""
    text = source.read_text(encoding="utf-8")
    mended = text.replace("!= -113.0 && PyErr_Occurred()", "!= -113.0 || !PyErr_Occurred()")
    if mended != text:
        source.write_text(mended, encoding="utf-8")


def compiled_core() -> list[Extension]:
    if not compiler_works():
        print("precess: no C compiler or Python headers; installing interpreted", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    sources = sorted([*Path("fsw").rglob("*.py"), *Path("sim").glob("*.py")])
    paths = [str(path) for path in sources if path.name not in INTERPRETED]
    extensions = mypycify(
        [f"--config-file={os.devnull}", *paths], group_name="precess_core", debug_level="0"
    )
    for extension in extensions:
        for source in extension.sources:
            mend_constant_checks(Path(source))
        if os.name == "posix":
            # No fused multiply-add, so that compiled and interpreted runs agree bit for bit.
            # Hidden symbols let the compiler inline the small vector functions.
            extension.extra_compile_args += ["-ffp-contract=off", "-fvisibility=hidden"]
    return extensions


class BuildWithExamples(build_py):
    def run(self) -> None:
        # What an earlier build left would go into this wheel, and a stale extension hides edits.
        shutil.rmtree(self.build_lib, ignore_errors=True)
        super().run()
        for folder in EXAMPLES:
            target = Path(self.build_lib, "precess", "examples", folder)
            shutil.copytree(folder, target, ignore=shutil.ignore_patterns("__pycache__"))


# An editable install stays interpreted, so that every edit takes effect.
EDITABLE = "editable_wheel" in sys.argv
setup(ext_modules=[] if EDITABLE else compiled_core(), cmdclass={"build_py": BuildWithExamples})
