"""Compiles the per-cycle code with mypyc. Without a C compiler it installs as plain Python."""

import os
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.errors import CCompilerError, ExecError, PlatformError

# These talk to the operating system, and gain nothing from compiling.
INTERPRETED = {"__init__.py", "host.py"}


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
    if os.name == "posix":
        for extension in extensions:
            # No fused multiply-add, so that compiled and interpreted runs agree bit for bit.
            # Without interposition the compiler may inline the small vector functions.
            extension.extra_compile_args += ["-ffp-contract=off", "-fvisibility=hidden"]
    return extensions


setup(ext_modules=compiled_core())
