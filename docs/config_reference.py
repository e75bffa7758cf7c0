"""The page of config keys, made from the schema: `python docs/config_reference.py > docs/config.md`."""

from collections.abc import Iterator

from h2grid.config.inputs.data import BusWind
from h2grid.config.inputs.scenarios import Rescaling
from h2grid.config.inputs.source import Files
from h2grid.config.replay import ReplayConfig
from h2grid.config.section import Section
from h2grid.studies.schema import Config
from h2grid.studies.study import Study, spell

INTRODUCTION = """\
# Config reference

<!-- Made from the schema by `python docs/config_reference.py > docs/config.md`. -->

Your file is merged over [the paper's config](../config/config.yaml): mappings key by key, lists whole. So
your `studies` replace the paper's, but a `network` without `power_scale` keeps the paper's 0.001. An unknown
key or an impossible value stops the run before any job, with one message. Paths are relative to the folder
that you run in.

`h2grid run` reads a config in any ordinary encoding. Plain `snakemake --configfile` needs UTF-8.

A study lists `settings`, sweeps a `grid`, or both. With neither, it has the one setting `base`.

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


def reference_page() -> str:
    """The text of docs/config.md."""
    tables = [
        *_tables("Top level", Config, ""),
        *_tables("An entry of `studies`", Study, ""),
        *_tables("A value of `scenarios.rescale_*`", Rescaling, ""),
        *_tables("A source of `data` as a mapping", Files, ""),
        *_tables("A value of `data.wind_by_bus`", BusWind, ""),
        *_tables("`replay` as a mapping, whose keys stand in for those of `data`", ReplayConfig, ""),
    ]
    return "\n".join([INTRODUCTION, *tables])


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
