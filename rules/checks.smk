"""Slips that should stop the run before any solve, but that only the network or the days can show."""


def check_places():
    parameters = [setting.parameters for setting in CONFIG.settings()]
    on_buses = [p for p in parameters if p.candidate_buses != "all"]
    on_branches = [p for p in parameters if p.line_upgrades and p.candidate_branches != "all"]
    windy, windy_key = list(CONFIG.data.wind_by_bus), "data.wind_by_bus"
    if CONFIG.scenarios.method == "table":
        windy = sorted({bus for day in source_table() for bus in day.wind_factor_by_bus})
        windy_key = f"the wind columns of {CONFIG.scenarios.path}"
    if on_buses or on_branches or windy:
        from h2grid.model.places import bus_positions, candidate_branches, candidate_buses

        network = source_network()
        with refusing():
            bus_positions(network, windy, windy_key)
            for each in on_buses:
                candidate_buses(network, each)
            for each in on_branches:
                candidate_branches(network, each)


def check_solar_column():
    if CONFIG.scenarios.method == "table" and any(setting.parameters.solar for setting in CONFIG.settings()):
        if dark := [day.name for day in source_table() if day.solar_factor is None]:
            refuse(
                f"config: solar is allowed, but scenario '{dark[0]}' of {CONFIG.scenarios.path} has no "
                "solar_factor. Give that column for every day, or set solar to false"
            )
