"""A small feeder of our own with a year of quarter-hours, in SimBench's form."""

import numpy as np
import pandapower as pp
import pandas as pd
from network.feeder import feeder

TIMES = pd.date_range("2016-01-01", "2017-01-01", freq="15min", tz="Europe/Berlin", inclusive="left")


def profiled_feeder():
    """Its wind overloads a cable, and on a few days it blows far harder than on all others."""
    net, rng = feeder(), np.random.default_rng(0)
    net.ext_grid["min_p_mw"], net.gen["in_service"] = -60.0, False
    net.load["profile"] = ["homes", "works"]
    pp.create_sgen(net, 12, 25, type="Wind_MV", profile="WP1", index=4)
    pp.create_sgen(net, 3, 2, type="PV_MV", profile="PV1", scaling=0.5)
    pp.create_storage(net, 3, -0.3, 1, profile="store")
    daily = np.sin(np.pi * (TIMES.hour + TIMES.minute / 60) / 24).to_numpy()

    def table(*names, **more):
        noisy = {name: daily * rng.uniform(0.5, 1, len(TIMES)) for name in names}
        return pd.DataFrame({"time": TIMES.strftime("%d.%m.%Y %H:%M"), **noisy, **more})

    wind = rng.uniform(0, 0.3, 366)[TIMES.dayofyear - 1] + 0.65 * (TIMES.dayofyear % 60 == 7)
    net["profiles"] = {
        "load": table("homes_pload", "homes_qload", "works_pload", "works_qload"),
        "renewables": table("PV1", WP1=wind, WP2=rng.uniform(0, 1, len(TIMES)).round(1)),
        "powerplants": table(),
        "storage": table("store"),
    }
    return net


def hourly_mean(net, table, shape, day):
    """Of a local day that has no change of the clock."""
    rows = net.profiles[table][net.profiles[table].time.str.startswith(day)]
    return rows[shape].to_numpy().reshape(24, 4).mean(axis=1)
