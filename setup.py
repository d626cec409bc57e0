"""Compiles the per-cycle code with mypyc. Without a C compiler it installs as plain Python."""

import os
import re
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CCompilerError, ExecError, PlatformError

COMPILED = (
    "fsw/**/*.py",
    "sim/*.py",
    *(f"hal/{name}.py" for name in ("can_link", "counters", "device", "integers", "link")),
    *(f"hal/{name}.py" for name in ("scanner", "serial_imu", "serial_port", "slcan", "timebase")),
    *(f"hal/canopen/{name}.py" for name in ("drive", "errands", "gauges", "master", "nmt")),
    *(f"hal/canopen/{name}.py" for name in ("watchdog", "wire")),
    *(f"hal/dynamixel/{name}.py" for name in ("chain", "servo", "wire")),
    *(f"hal/odrive/{name}.py" for name in ("axis", "node")),
    "hal/vectornav/*.py",
    "hal/xsens/*.py",
    "precess/log/outbox.py",
    "precess/log/writer.py",
    "precess/observers/*.py",
    "precess/operator/link.py",
    "precess/realtime/clock.py",
    "precess/realtime/histogram.py",
    *(f"precess/rig/{name}.py" for name in ("bench", "braking", "injection", "interlocks")),
    *(f"precess/rig/{name}.py" for name in ("open_loop", "parts", "port", "runaway", "tracking")),
    "precess/rig/vitals.py",
    "precess/session/record.py",
)
# Not compiled, but compiled code needs their types and constants.
TYPED = ["hal/plain.py", "hal/odrive/wire.py", "precess/log/layout.py"]
FLAGS = [
    "-ffp-contract=off",  # no fused multiply-add: compiled and interpreted runs agree bit for bit
    "-fno-math-errno",  # mypyc checks the domain itself
    "-fno-plt",
    "-Wno-misleading-indentation",  # GCC's time for this check grows with the square of a file
    # These let the compiler inline the small vector functions and list accesses.
    "-fvisibility=hidden",
    "--param=max-inline-insns-auto=45",
    "--param=inline-unit-growth=100",
]
# A simulated step calls none of these modules, so they can be compiled apart, on another core.
RIG_MODULES = re.compile(r"__native_(hal|precess___(rig|operator|realtime))___")
# Half of the generated C runs once, at import, or only when interpreted code calls in. These are
# the first lines of such functions: a module's set-up, a call's wrapper, an attribute's accessor.
GLUE = re.compile(
    r"^(?=(char CPyDef_\w+___top_level__|int CPyGlobalsInit|(static )?int (CPyExec|exec)_\w+"
    r"|PyObject \*CPy(Py|Init|InitOnly)_\w+|\w+(?=\(.*, void \*closure\)))\(.*[^;\n]$)",
    re.MULTILINE,
)
UNOPTIMISED = """\
#if defined(__clang__)
#define UNOPTIMISED __attribute__((optnone))
#elif defined(__GNUC__)
#define UNOPTIMISED __attribute__((optimize("O0")))
#else
#define UNOPTIMISED
#endif
"""
EXAMPLES = ("configs", "firmware", "hil_rigs", "scripts")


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


def refuse_tuple_constants(text: str) -> None:
    """mypyc 2.5.0 compiles each read of a Final tuple of floats into a NameError."""
    if found := re.search(r'!= -113\.0 && PyErr_Occurred.*\n.*final name \\"(\w+)', text):
        sys.exit(f"precess: {found[1]} is a Final tuple of floats; make it a function")


def translation_units(sources: list[str]) -> list[str]:
    """Joins mypyc's C files into two, within each of which the compiler can inline."""
    paths = [*map(Path, sources)]
    rig = [path for path in paths if RIG_MODULES.match(path.name)]
    step = [path for path in paths if path not in rig]  # with mypyc's own library
    units = {Path("build/step.c"): step, Path("build/rig.c"): rig}
    for unit, parts in units.items():
        text = "".join(part.read_text(encoding="utf-8") for part in parts)
        refuse_tuple_constants(text)
        unit.write_text(UNOPTIMISED + GLUE.sub("UNOPTIMISED ", text), encoding="utf-8")
    return [str(unit) for unit in units]


def compiled_core() -> list[Extension]:
    if not compiler_works():
        print("precess: no C compiler or Python headers; installing interpreted", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    sources = sorted(path for pattern in COMPILED for path in Path().glob(pattern))
    paths = [str(path) for path in sources if path.name != "__init__.py"]
    # precess/__init__.py names modules whose libraries are not installed while building.
    options = [f"--config-file={os.devnull}", "--follow-imports=skip"]
    options += ["--no-site-packages", "--ignore-missing-imports"]
    core, *shims = mypycify(
        [*options, *paths, *TYPED],
        only_compile_paths=paths,
        group_name="precess_core",
        opt_level=os.environ.get("MYPYC_OPT_LEVEL", "3"),
        debug_level="0",
        multi_file=True,
    )
    core.sources = translation_units(core.sources)
    if os.name == "posix":
        core.extra_compile_args = [*core.extra_compile_args, *FLAGS]
    return [core, *shims]


class BuildInParallel(build_ext):
    """The core holds all the code. Each module is a shim that imports it."""

    def build_extensions(self) -> None:
        core, *shims = self.extensions

        def compiled(source: str) -> str:
            return self.compiler.compile(
                [source],
                output_dir=self.build_temp,
                include_dirs=core.include_dirs,
                extra_postargs=core.extra_compile_args,
            )[0]

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = pool.map(compiled, core.sources)
            list(pool.map(self.build_extension, shims))
        core.sources = []
        core.extra_objects = core.depends = list(objects)
        self.build_extension(core)


class BuildWithExamples(build_py):
    def run(self) -> None:
        # What an earlier build left would go into this wheel, and a stale extension hides edits.
        shutil.rmtree(self.build_lib, ignore_errors=True)
        super().run()
        for folder in EXAMPLES:
            target = Path(self.build_lib, "precess", "examples", folder)
            shutil.copytree(folder, target, ignore=shutil.ignore_patterns("__pycache__"))


# An editable install stays interpreted, so that every edit takes effect. Metadata needs no C.
COMPILING = {"bdist_wheel", "build", "build_ext", "install"}
setup(
    ext_modules=compiled_core() if COMPILING.intersection(sys.argv) else [],
    cmdclass={"build_py": BuildWithExamples, "build_ext": BuildInParallel},
)
