"""How the time of `h2grid read` grows with the data: one year of quarter-hours against ten."""

import statistics
import time

import numpy as np
import pandas as pd

from h2grid.timeseries.series import format_series, parse_series

QUARTER = pd.Timedelta(minutes=15)


def plain(starts: pd.DatetimeIndex, load_mw: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"time_utc": starts.strftime("%Y-%m-%dT%H:%MZ"), "value": load_mw})


def portal(starts: pd.DatetimeIndex, load_mw: np.ndarray) -> pd.DataFrame:
    local = starts.tz_convert("Europe/Amsterdam").tz_localize(None)
    interval = local.strftime("%d.%m.%Y %H:%M - ") + (local + QUARTER).strftime("%d.%m.%Y %H:%M")
    return pd.DataFrame(
        {
            "Time (CET/CEST)": interval,
            "Day-ahead Total Load Forecast [MW] - BZN|NL": load_mw + 100,
            "Actual Total Load [MW] - BZN|NL": load_mw,
        }
    )


def cpu_s(raw: bytes) -> float:
    began_s = time.process_time()
    format_series(parse_series("load", raw, "made up", None))
    return time.process_time() - began_s


def main() -> None:
    print("| Form | One year, s | Ten years, s | Ratio |\n|---|--:|--:|--:|")
    for form in (portal, plain):
        medians = []
        for years in (1, 10):
            starts = pd.date_range("2012", periods=years * 365 * 96, freq=QUARTER, tz="UTC")
            load_mw = np.random.default_rng(0).integers(8000, 18000, len(starts))
            raw = form(starts, load_mw).to_csv(index=False).encode()
            medians.append(statistics.median(cpu_s(raw) for _ in range(3)))
        print(f"| {form.__name__} | {medians[0]:.2f} | {medians[1]:.1f} | {medians[1] / medians[0]:.1f} |")


if __name__ == "__main__":
    main()
