from setuptools import find_packages, setup

setup(
    packages=[*find_packages("src"), "misclass.rbridge"],
    package_dir={"misclass": "src/misclass", "misclass.rbridge": "rbridge"},
)
