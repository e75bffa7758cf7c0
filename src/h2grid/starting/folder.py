"""Starting a study folder, from the template, an example or a user's network."""

from pathlib import Path

from h2grid.common.files import PROJECT_DIR, write_text
from h2grid.config.file import OWN_CONFIG, read_config
from h2grid.errors import InputError


def init(
    folder: Path, example: str | None = None, network: str | None = None, question: str = "invest"
) -> Path:
    """Write a new study's config, with any table that it reads, and return the config's path."""
    texts = {OWN_CONFIG: _fitted(folder, network, question)} if network is not None else _copies(example)
    for name in texts:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already, and was left as it is. Name another folder")
    for name, text in texts.items():
        try:
            write_text(folder / name, text)
        except OSError as error:
            raise InputError(f"cannot write {folder / name}: {error.strerror}. Name another folder") from None
    return folder / OWN_CONFIG


def _copies(example: str | None) -> dict[Path, str]:
    source = PROJECT_DIR / "config" / "template.yaml" if example is None else _find_example(example)
    originals = {OWN_CONFIG: source}
    if table := read_config(source).get("scenarios", {}).get("path"):
        originals[Path(table)] = PROJECT_DIR / table
    return {name: original.read_text(encoding="utf-8") for name, original in originals.items()}


def _fitted(folder: Path, source: str, question: str) -> str:
    # An example needs none of these, and they take seconds to import.
    from h2grid.config.limits import check_buses
    from h2grid.network.load import load_network
    from h2grid.network.sources import PGLIB, network_paths
    from h2grid.starting.questions import fitted_config

    network = load_network(source)
    check_buses(len(network.buses.id), source)
    if not source.startswith(PGLIB) and network_paths(source):
        # The study runs in its own folder, and can be moved if the file is inside it.
        file = Path(source).expanduser()
        file = file.parent.resolve() / file.name
        home = folder.resolve()
        source = (file.relative_to(home) if file.is_relative_to(home) else file).as_posix()
    return fitted_config(network, source, question)


def _find_example(name: str) -> Path:
    examples = {path.stem: path for path in sorted((PROJECT_DIR / "config" / "examples").glob("*.yaml"))}
    if found := examples.get(name.removesuffix(".yaml")):
        return found
    raise InputError(f"there is no example '{name}'. Choose one of {', '.join(examples)}")
