"""The page of config keys, made from the schema: `python docs/config_reference.py > docs/config.md`."""

from collections.abc import Iterator

from h2grid.config.hosting import HostingConfig
from h2grid.config.inputs.data import BusWind
from h2grid.config.inputs.scenarios import Rescaling
from h2grid.config.inputs.source import Files
from h2grid.config.outages import OutagesConfig
from h2grid.config.replay import ReplayConfig
from h2grid.config.section import Section
from h2grid.model.rows import Committed, Project, Site
from h2grid.studies.schema import Config
from h2grid.studies.study import Study, spell

INTRODUCTION = """\
# Config reference

<!-- Made from the schema by `python docs/config_reference.py > docs/config.md`. -->

This page lists every key of a study's `config/config.yaml`. Paths in the config are relative to the study
folder. An unknown key or an impossible value stops the run before anything is solved.

A key that you leave out has the default below. **The defaults are those of the paper**, which plans a network
of only 0.3 MW. For your own network, start from the config that [`h2grid init`](networks.md#start-a-study)
writes. When two configs are merged, as with `--configfile`, mappings are merged key by key, and a list
replaces the earlier list.

The config may be in any ordinary encoding, but plain `snakemake --configfile` needs UTF-8.

## Studies and settings

A [setting](glossary.md#setting) is one set of parameters, and h2grid plans each setting for each budget. A
study either lists its `settings`, or sweeps a `grid` of values, or does both. With neither, it has one
setting, called `base`. It may also [change the keys](running.md#compare-inputs) of `data`, `turbine` and
`scenarios`.

```yaml
studies:
  - name: hydrogen_market
    settings:
      - {label: no storage, storage: false}
      - {label: "4", hydrogen_price_eur_per_kg: 4}
  - name: penalties
    parameters: {hydrogen_price_eur_per_kg: 0}
    grid: {emission_tax_eur_per_t: [0, 125], curtailment_cost_eur_per_mwh: [0, 80]}
```
"""

LIMITS = """\
## Size limits

h2grid refuses inputs beyond these limits, before it solves any cell. The limits are there to catch mistakes.
A study within them may still be too large for your machine, so see the [measured sizes](benchmarks.md) too.

| What | Limit |
|---|---|
| Cells, as settings times budgets | 20,000 |
| Buses in a plan | 10,000 |
| Days in a scenario table | 4,000, with 96,000 hours in all |
| Years in order | 10, and 3 million [bus-hours](glossary.md#bus-hours) |
| A config file | 1 MB, and a million values once its aliases are expanded |
| A data file, or all files of a network | 250 MB, also when unzipped, and 10,000 members in a zip |
| Zips within zips, in a network | 2 levels |
| A PyPSA netCDF file | A million snapshots, components and series together |
| A RAW file | A million steps of taps and switched shunts |
| A scenario table as CSV | 700 MB |
| Any table | 40 million values and 100,000 columns, with the header in the first 200 rows |
| The years of a series | 1900 to 2149 |
| An XML file | 64 levels and no DOCTYPE. An ENTSO-E document may hold 5 million values |
| One reply of a download service | 100 MB |
| A sheet of a pandapower workbook | 156,250 rows. Only its first 256 columns are read |
| Statements that convert units in a MATPOWER case | 100, of 200 characters each |
"""


def reference_page() -> str:
    """The text of docs/config.md."""
    tables = [
        *_tables("Top level", Config, ""),
        *_tables("An entry of `studies`", Study, ""),
        *_tables("A value of `scenarios.rescale_*`", Rescaling, ""),
        *_tables("A source of `data` as a mapping", Files, ""),
        *_tables("A value of `data.wind_by_bus`", BusWind, ""),
        *_tables("`replay` as a mapping, whose keys stand in for those of `data`", ReplayConfig, ""),
        *_tables("`outages` as a mapping", OutagesConfig, ""),
        *_tables("`hosting` as a mapping", HostingConfig, ""),
        *_tables("A row of `committed`", Committed, ""),
        *_tables("A row of `required`", Project, ""),
        *_tables("A row of `sites`", Site, ""),
    ]
    return "\n".join([INTRODUCTION, *tables, LIMITS])


def _tables(heading: str, section: type[Section], prefix: str) -> Iterator[str]:
    nested = section.subsections()
    lines = [f"## {heading}", "", "| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in section.model_fields.items():
        if key not in nested:
            default = (
                "required" if field.is_required() else _shown(field.get_default(call_default_factory=True))
            )
            lines.append(f"| `{key}` | {default} | {' '.join(str(field.description).split())} |")
    yield "\n".join(lines) + "\n"
    for key, inner in nested.items():
        yield from _tables(f"`{prefix}{key}`", inner, f"{prefix}{key}.")


def _shown(default: object) -> str:
    if isinstance(default, tuple) and default and isinstance(default[0], Section):
        return "the paper's"
    return f"`{default if isinstance(default, str) else spell(default)}`"


if __name__ == "__main__":
    print(reference_page(), end="")
