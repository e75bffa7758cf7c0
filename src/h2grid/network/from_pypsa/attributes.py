"""The attributes of PyPSA's components that are read, with PyPSA's defaults. A default gives the type too."""

from math import inf, nan

Attributes = dict[str, str | bool | float]

# A link may have more ports than two. PyPSA-Eur uses up to five.
PORTS = range(8)


def _zeros(*names: str) -> Attributes:
    return dict.fromkeys(names, 0.0)


def _asset(size: str) -> Attributes:
    """What all components have that can be built."""
    sizes = _zeros(size, f"{size}_min", f"{size}_opt")
    return {f"{size}_extendable": False, "active": True, "build_year": 0.0, "lifetime": inf, **sizes}


_BRANCH: Attributes = {
    "bus0": "",
    "bus1": "",
    "type": "",
    "num_parallel": 1.0,
    "s_max_pu": 1.0,
    "v_ang_max": inf,
    **_zeros("r", "x", "g", "b"),
    **_asset("s_nom"),
}
_AT_A_BUS: Attributes = {"bus": "", "carrier": "", "sign": 1.0}
_CONVERTER: Attributes = {f"bus{port}": "" for port in PORTS} | _asset("p_nom")

READ: dict[str, Attributes] = {
    "buses": {
        "v_nom": 1.0,
        "carrier": "AC",
        "v_mag_pu_set": 1.0,
        "v_mag_pu_max": inf,
        **_zeros("v_mag_pu_min", "x", "y"),
    },
    "lines": {**_BRANCH, "length": 0.0},
    "transformers": {
        **_BRANCH,
        "model": "t",
        "tap_ratio": 1.0,
        **_zeros("tap_side", "tap_position", "phase_shift"),
    },
    "line_types": {
        "f_nom": 50.0,
        "mounting": "ol",
        **_zeros("r_per_length", "x_per_length", "c_per_length", "i_nom"),
    },
    "transformer_types": {
        **_zeros("s_nom", "vsc", "vscr", "pfe", "i0", "phase_shift"),
        **_zeros("tap_side", "tap_neutral", "tap_min", "tap_max", "tap_step"),
    },
    "shunt_impedances": {"bus": "", "active": True, **_zeros("g", "b")},
    "loads": {**_AT_A_BUS, "sign": -1.0, "active": True, **_zeros("p_set", "q_set")},
    "generators": {
        **_AT_A_BUS,
        "control": "PQ",
        "committable": False,
        "p_max_pu": 1.0,
        # PyPSA has no reactive limits, but keeps columns of the user's own.
        "q_min_pu": nan,
        "q_max_pu": nan,
        **_zeros("p_min_pu", "p_set", "q_set", "marginal_cost", "marginal_cost_quadratic"),
        **_asset("p_nom"),
    },
    "storage_units": {
        **_AT_A_BUS,
        "p_min_pu": -1.0,
        "p_max_pu": 1.0,
        "max_hours": 1.0,
        "efficiency_store": 1.0,
        "efficiency_dispatch": 1.0,
        "inflow": 0.0,
        **_asset("p_nom"),
    },
    "stores": {**_AT_A_BUS, "e_min_pu": 0.0, "e_max_pu": 1.0, **_asset("e_nom")},
    "links": {**_CONVERTER, "carrier": "", "efficiency": 1.0, "p_min_pu": 0.0, "p_max_pu": 1.0},
    "processes": _CONVERTER,
    "global_constraints": {},
}

# These bind PyPSA's dispatch, and not ours. A component that has another value than this is named.
UNMODELLED: dict[str, Attributes] = {
    "generators": {"ramp_limit_up": inf, "ramp_limit_down": inf, "e_sum_min": -inf, "e_sum_max": inf},
    "links": {"ramp_limit_up": inf, "ramp_limit_down": inf, **_zeros("marginal_cost", "delay")},
    # PyPSA's own power flow ignores this one too.
    "shunt_impedances": {"sign": -1.0},
    "transformers": _zeros("phase_shift_min", "phase_shift_max"),
    "storage_units": _zeros("marginal_cost", "standing_loss", "state_of_charge_initial"),
    "stores": _zeros("marginal_cost", "standing_loss", "e_initial"),
}

# The attribute that holds the size of each kind that can be built.
SIZE = {kind: name.removesuffix("_opt") for kind in READ for name in READ[kind] if name.endswith("_opt")}
