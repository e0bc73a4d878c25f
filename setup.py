"""Build the Cython core: each kernel once for each instruction set that the target may have."""

import os
import sys
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CORE = "src/misclass/_core"
KERNELS = ["gaussian", "incomplete", "lasso", "logistic", "sampling", "measures"]
AVX2 = ["-mavx2", "-mfma"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl"]

gnu_compiler = sys.platform != "win32"
wide_kernels = gnu_compiler and sysconfig.get_platform().endswith("x86_64")
bounds_checks = bool(os.environ.get("MISCLASS_BOUNDS_CHECKS"))


def extensions(variant: str, sources: dict[str, str], flags: list[str]) -> list[Extension]:
    """`sources` maps modules to their files. A variant's C files get a folder of their own."""
    modules = [
        Extension(
            f"misclass._core.{name}",
            [f"{CORE}/{source}"],
            include_dirs=[CORE],
            depends=glob(f"{CORE}/*/*.h"),
            define_macros=[("MISCLASS_WIDE_KERNELS", "1")] if wide_kernels else [],
            extra_compile_args=["-O3", "-g0", "-fno-math-errno", "-fno-wrapv", *flags]
            if gnu_compiler
            else [],
        )
        for name, source in sources.items()
    ]
    return cythonize(
        modules,
        build_dir=f"build/{'checked' if bounds_checks else 'cython'}/{variant}",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": bounds_checks,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    )


common = {"simd.processor": "simd/processor.pyx", "support.workspace": "support/workspace.pyx"}
modules = extensions("common", common, [])
variants = {"baseline": []} | ({"avx2": AVX2, "avx512": AVX512} if wide_kernels else {})
for variant, flags in variants.items():
    kernels = {f"{folder}._{variant}": f"{folder}/kernel.pyx" for folder in KERNELS}
    modules += extensions(variant, kernels, flags)

setup(
    packages=[*find_packages("src"), "misclass.rbridge", "misclass.rbridge.service"],
    package_dir={"misclass": "src/misclass", "misclass.rbridge": "rbridge"},
    package_data={"": ["py.typed", "*.pyi", "*.csv", "*.md", "*.R", "templates/*.html"]},
    include_package_data=False,
    options={"build_ext": {"parallel": os.cpu_count()}},
    ext_modules=modules,
)
