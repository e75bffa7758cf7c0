"""Small networks of our own in the formats of other tools. pypowsybl writes the one in CGMES."""

import re
import zipfile
from functools import cache
from io import BytesIO
from pathlib import Path

import pypowsybl
from network.cases import edited
from network.referee import PLAIN_FLOW

FILES = Path(__file__).parent / "files"
TOWN_RAW = (FILES / "town.raw").read_text(encoding="utf-8")
VALLEY_UCTE = (FILES / "valley.uct").read_text(encoding="utf-8")
# Without what CGMES or its converter cannot hold: a DC line, unequal shunts, and two taps on one transformer.
PLAIN_TOWN_RAW = edited(
    re.sub(r"(?s)'LINK'.*?(?=0 / END)|6,'SPARE[^\n]*\n", "", TOWN_RAW),
    ("0.001,-0.05,0.0,0.02", "0.0,-0.02,0.0,-0.02"),
    ("1.02,0.0,0.0,30.0", "1.0,0.0,0.0,30.0"),
)


def grid_of(raw):
    """pypowsybl's network of the text of a RAW file."""
    return pypowsybl.network.load_from_string("town.raw", raw)


@cache
def town_cgmes(cim_version="16", raw=PLAIN_TOWN_RAW):
    """By profile, the text of each file of the solved town."""
    grid = grid_of(raw)
    pypowsybl.loadflow.run_ac(grid, PLAIN_FLOW)
    saved = grid.save_to_binary_buffer("CGMES", {"iidm.export.cgmes.cim-version": cim_version})
    with zipfile.ZipFile(saved) as archive:
        return {name.split("_")[-1][:-4]: archive.read(name).decode() for name in archive.namelist()}


def zipped(files):
    """The bytes of a zip of these files."""
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write_cgmes(path, profiles):
    """Write the profiles as one zip, and give its path."""
    path.write_bytes(zipped({f"town_{profile}.xml": text for profile, text in profiles.items()}))
    return path


def ratings_mva(network):
    return dict(zip(network.branches.id, network.branches.rating_pu * network.base_mva, strict=True))


def taps(network):
    """The ratio of each branch that has one."""
    return {
        name: tap
        for name, tap in zip(network.branches.id, network.branches.tap, strict=True)
        if abs(tap - 1) > 1e-9
    }


def shunts_mvar(network):
    """What each bus's shunt gives at 1 per unit, if anything."""
    given_mvar = network.buses.shunt_b_pu * network.base_mva
    return {
        bus: mvar for bus, mvar in zip(network.buses.id.tolist(), given_mvar, strict=True) if abs(mvar) > 1e-6
    }
