"""A street whose buildings enrol themselves, each from a folder that holds its own data alone."""

import shutil
from types import SimpleNamespace

import yaml
from support.fleets import write_scenario

from coordinator import cli


def kiezgrid_here(*words, status=0):
    """In this process, which has the libraries loaded."""
    assert cli.main(list(map(str, words))) == status


def announced(folder, names, privacy="secure", group_size=8, **keys):
    """`scenario` is the same street in one file, to compare with. No command here is given it."""
    loads_kw = [9 + 4 * k for k in range(len(names))]
    scenario, centre = (
        write_scenario(folder / "whole", loads_kw, days=1, ids=names, **keys),
        folder / "centre",
    )
    public = yaml.safe_load(scenario.read_text())
    houses, homes = public.pop("buildings"), [folder / f"home-{k}" for k in range(len(names))]
    centre.mkdir()
    shutil.copy(scenario.with_name("weather.csv"), centre)
    (centre / "street.yaml").write_text(yaml.safe_dump(public))
    flags = "--privacy", privacy, "--group-size", group_size
    kiezgrid_here("announce", centre / "street.yaml", "--out", centre, *flags)
    for house, home in zip(houses, homes, strict=True):
        home.mkdir()
        shutil.copy(scenario.with_name(house["profile"]), home)
        (home / "house.yaml").write_text(yaml.safe_dump(house))
        kiezgrid_here("join", centre / "announcement.yaml", home / "house.yaml", "--out", home)
    return SimpleNamespace(scenario=scenario, centre=centre, homes=homes)
