"""python -m benchmarks [SECTION ...]"""

import argparse
import os
from importlib import import_module

SECTIONS = {
    "jobs": "whole jobs, each beside what a user would run instead",
    "steps": "imputation, components and tuning, beside the same as a Pipeline",
    "lasso": "the lasso with its cross-validation, beside cv.glmnet in a loop",
    "permutations": "the permutation test, beside scikit-learn's",
    "peers": "two-class LDA beside boot, ipred, mlxtend and batched NumPy",
    "shapes": "other shapes beside batched NumPy",
    "rules": "QDA, five classes, circular rules, W_c and maximum likelihood",
    "missing": "scattered missing values, beside IterativeImputer",
    "calls": "whole quick calls: assess, leave-one-out and --help",
    "measures": "assess with its usual measures, beside the error alone",
    "estimators": "each estimator, Vu's weight and the plug-in intervals",
    "threads": "two threads beside one",
    "scaling": "ten times the rows, and ten times the resamples",
    "memory": "peak memory on long and on wide data",
    "step_memory": "peak memory of the steps, at ten times the rows",
    "interrupt": "how soon Ctrl-C stops a long run",
    "kernels": "each build of the kernels that this processor runs",
}


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description="Time misclass beside other tools, and print Markdown tables.",
        epilog="sections:\n" + "\n".join(f"  {name:<13}{text}" for name, text in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="by default all")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := [name for name in chosen if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    # Before NumPy loads, and inherited by R: every tool gets one thread.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

    print(import_module("benchmarks.measure").machine())
    sections = import_module("benchmarks.sections")
    for name in chosen:
        print(f"\n## {name}: {SECTIONS[name]}", flush=True)
        getattr(sections, name)()


if __name__ == "__main__":
    main()
