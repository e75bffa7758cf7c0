"""Warnings about a config that only its network can show."""

from h2grid.model.reinforcement import studied_network
from h2grid.model.taps import tap_doubt
from h2grid.network.network import Network
from h2grid.studies.schema import Config


def tap_doubts(config: Config, network: Network) -> list[str]:
    """Say so if taps stand still unasked, or none can move. If any setting gives `taps`, only those count."""
    settings = [setting.parameters for setting in config.settings()]
    asking = [parameters for parameters in settings if "taps" in parameters.model_fields_set]
    doubts = (tap_doubt(studied_network(network, each), each) for each in asking or settings[:1])
    return list(dict.fromkeys(filter(None, doubts)))
