"""Build the Cython core: one kernel source for each instruction set that the target may have."""

import os
import sys
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CORE = "src/misclass/_core"
AVX2 = ["-mavx2", "-mfma"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl"]

gnu_compiler = sys.platform != "win32"
wide_kernels = gnu_compiler and sysconfig.get_platform().endswith("x86_64")
bounds_checks = bool(os.environ.get("MISCLASS_BOUNDS_CHECKS"))


def extension(name: str, flags: list[str]) -> Extension:
    return Extension(
        f"misclass._core._{name}",
        [f"{CORE}/_{name}.pyx"],
        include_dirs=[CORE],
        depends=[*glob(f"{CORE}/*.h"), *glob(f"{CORE}/*.px[di]")],
        define_macros=[("MISCLASS_WIDE_KERNELS", "1")] if wide_kernels else [],
        extra_compile_args=["-O3", "-g0", "-fno-math-errno", "-fno-wrapv", *flags]
        if gnu_compiler
        else [],
    )


variants = {"baseline": []} | ({"avx2": AVX2, "avx512": AVX512} if wide_kernels else {})
setup(
    packages=[*find_packages("src"), "misclass.rbridge"],
    package_dir={"misclass": "src/misclass", "misclass.rbridge": "rbridge"},
    package_data={"": ["py.typed", "*.pyi", "*.csv", "*.md", "*.R", "templates/*.html"]},
    include_package_data=False,
    options={"build_ext": {"parallel": os.cpu_count()}},
    ext_modules=cythonize(
        [extension(name, flags) for name, flags in variants.items()],
        build_dir="build/checked" if bounds_checks else "build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": bounds_checks,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
