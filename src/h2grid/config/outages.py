"""The config section of an outage test on every hour."""

from typing import Annotated

from h2grid.config.section import Section, switch_or


class OutagesConfig(Section):
    """How the outages are tested. A mapping tests them on the study's whole year, if it has one."""

    close_switches: bool = False
    """Whether open switches and ties may be closed, to restore the supply that an outage cuts off."""


Outages = Annotated[bool | OutagesConfig, switch_or(OutagesConfig, "{close_switches: true}")]
