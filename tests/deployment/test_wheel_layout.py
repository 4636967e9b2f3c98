"""The build moves a mapped file, and does not copy it."""

import tomllib
from pathlib import Path


def test_the_wheel_takes_no_file_out_of_the_four_packages_own_modules():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    mapped = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert {Path(source).parent.as_posix() for source in mapped} == {"coordinator/public"}
