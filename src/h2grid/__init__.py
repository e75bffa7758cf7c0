"""Plan wind, solar, batteries and hydrogen on a grid under exact AC physics, with proven bounds.

`__all__` is the whole public interface. Its names are imported on first use, so that parsing the workflow
loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from h2grid.api import evaluate as evaluate
    from h2grid.api import plan as plan
    from h2grid.config.solver import SolverSettings as SolverSettings
    from h2grid.errors import H2gridError as H2gridError
    from h2grid.hosting import hosting_capacity as hosting_capacity
    from h2grid.interop.net import to_pandapower as to_pandapower
    from h2grid.interop.pypsa.folder import to_pypsa as to_pypsa
    from h2grid.model.parameters import Parameters as Parameters
    from h2grid.network.load import load_network as load_network
    from h2grid.opf.evaluate import Evaluation as Evaluation
    from h2grid.planning.plan import Plan as Plan
    from h2grid.reporting.run_tables import load_results as load_results
    from h2grid.scenarios.build import seasonal_scenarios as seasonal_scenarios
    from h2grid.scenarios.table import read_scenarios as read_scenarios

# In the order of the reference, docs/api.md.
_HOMES = {
    "load_network": "network.load",
    "seasonal_scenarios": "scenarios.build",
    "read_scenarios": "scenarios.table",
    "plan": "api",
    "evaluate": "api",
    "hosting_capacity": "hosting",
    "to_pandapower": "interop.net",
    "to_pypsa": "interop.pypsa.folder",
    "load_results": "reporting.run_tables",
    "Parameters": "model.parameters",
    "SolverSettings": "config.solver",
    "Evaluation": "opf.evaluate",
    "Plan": "planning.plan",
    "H2gridError": "errors",
}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'h2grid' has no attribute '{name}'")
    return getattr(import_module(f"h2grid.{_HOMES[name]}"), name)
