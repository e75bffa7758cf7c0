"""What the files of a CGMES grid say, and pandapower's converter does not pass on."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from h2grid.network.from_pandapower.tables import column

# The attributes that are asked for, whether or not a file has them.
ATTRIBUTES = [
    *("name", "Terminal", "TopologicalNode", "ConnectivityNode", "ConnectivityNodeContainer"),
    *("ConductingEquipment", "PowerTransformer", "OperationalLimitSet", "OperationalLimitType"),
    *("limitType", "kind", "ltcFlag", "TransformerEnd", "BaseVoltage", "Equipment", "sequenceNumber"),
]


class Cim:
    """The objects that pandapower's parser found, before it drops the attributes that it has no use for."""

    def __init__(self, profiles: Mapping[str, Mapping[str, pd.DataFrame]]) -> None:
        self._profiles = {
            profile: {kind: table.copy() for kind, table in tables.items() if len(table) and "rdfId" in table}
            for profile, tables in profiles.items()
        }

    def has_profile(self, profile: str) -> bool:
        """Whether a file of this profile, such as `eq`, was among them."""
        return bool(self._profiles.get(profile))

    def objects(self, kind: str) -> pd.DataFrame:
        """The objects of a class by their ids, each with what all profiles say of it."""
        parts = [tables[kind] for tables in self._profiles.values() if kind in tables]
        table = pd.concat([pd.DataFrame(columns=["rdfId", *ATTRIBUTES]), *parts])
        return table.groupby("rdfId").first()

    @cached_property
    def equipment(self) -> pd.DataFrame:
        """The `kind` and the `name` of all that has a terminal, by its id."""
        tables = self._profiles["eq"].items()
        every = pd.concat(
            [table.reindex(columns=["rdfId", "name"]).assign(kind=kind) for kind, table in tables]
        )
        every = every.assign(name=every["name"].fillna(every.rdfId).str.strip()).groupby("rdfId").first()
        return every[every.index.isin(self.objects("Terminal").ConductingEquipment)]

    @cached_property
    def repeated_states(self) -> pd.Series:
        """The names of the equipment that the steady state hypotheses describe more than once."""
        ids = pd.concat([table.rdfId[table.rdfId.duplicated()] for table in self._profiles["ssh"].values()])
        return self.equipment["name"][self.equipment.index.isin(ids)]

    @cached_property
    def out_of_service(self) -> list[str]:
        """The ids of the equipment that version 3 marks so."""
        states = pd.concat(
            [table.reindex(columns=["rdfId", "inService"]) for table in self._profiles["ssh"].values()]
        )
        return list(states.rdfId[states.inService.astype(str).str.lower() == "false"])

    @cached_property
    def stored_voltages_kv(self) -> pd.Series:
        """By topological node, the complex voltage in the state variables, if those are among the files."""
        states = self.objects("SvVoltage")
        magnitude_kv = column(states, "v").where(lambda kv: kv > 0)
        voltage_kv = magnitude_kv * np.exp(1j * np.radians(column(states, "angle")))
        return voltage_kv.set_axis(states.TopologicalNode)[~states.TopologicalNode.duplicated().to_numpy()]

    @cached_property
    def permanent_limits_a(self) -> pd.Series:
        """By terminal, the lowest limit that holds for any length of time.

        A limit on power counts as the current that carries it at the nominal voltage.
        """
        powers = pd.concat([self._limits("ApparentPowerLimit"), self._limits("ActivePowerLimit")])
        base = powers.terminal.map(self._node_of_terminal).map(self.objects("TopologicalNode").BaseVoltage)
        level_kv = base.map(column(self.objects("BaseVoltage"), "nominalVoltage"))
        powers["value"] *= 1000 / (np.sqrt(3) * level_kv)
        limits = pd.concat([self._limits("CurrentLimit"), powers])
        return limits[limits.type.isna() | (limits.type == "patl")].groupby("terminal").value.min()

    @cached_property
    def voltage_limits_kv(self) -> pd.DataFrame:
        """By topological node, the `low` and `high` limit of its terminals, or else of its voltage level."""
        nodes = self.objects("TopologicalNode")
        levels = self.objects("VoltageLevel")
        limits = self._limits("VoltageLimit")
        limits["node"] = limits.terminal.map(self._node_of_terminal)
        found = {}
        for side, tightest in (("low", "max"), ("high", "min")):
            own = limits[limits.type == f"{side}Voltage"].groupby("node").value.agg(tightest)
            of_level = nodes.ConnectivityNodeContainer.map(column(levels, f"{side}VoltageLimit"))
            found[side] = own.reindex(nodes.index).fillna(of_level).astype(float)
        return pd.DataFrame(found)

    @cached_property
    def _node_of_terminal(self) -> pd.Series:
        """The topological node of each terminal."""
        terminals = self.objects("Terminal")
        by_switching = terminals.ConnectivityNode.map(self.objects("ConnectivityNode").TopologicalNode)
        return terminals.TopologicalNode.fillna(by_switching)

    def _limits(self, kind: str) -> pd.DataFrame:
        """The `terminal`, `type` and `value` of each limit of a class."""
        limits = self.objects(kind)
        types = self.objects("OperationalLimitType")
        # The limits of a whole element count at its first end.
        sets = self.objects("OperationalLimitSet")
        terminals = self.objects("Terminal").sort_values("sequenceNumber").reset_index()
        first_ends = terminals.groupby("ConductingEquipment").rdfId.first()
        terminal_of_set = sets.Terminal.fillna(sets.Equipment.map(first_ends))
        # Version 3 calls the type `kind`, and has a normal value that the steady state may replace.
        return pd.DataFrame(
            {
                "terminal": limits.OperationalLimitSet.map(terminal_of_set),
                "type": limits.OperationalLimitType.map(types.limitType.fillna(types.kind)),
                "value": column(limits, "value").fillna(column(limits, "normalValue")).replace(0, np.nan),
            }
        )
