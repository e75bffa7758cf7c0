"""How large a study may be. Each limit stops a slip before it costs hours."""

from h2grid.errors import InputError

MAX_CONFIG_BYTES = 1_000_000
MAX_CONFIG_VALUES = 1_000_000
MAX_CELLS = 20_000
MAX_BUSES = 10_000
MAX_DAYS = 4_000
MAX_HOURS = 24 * MAX_DAYS
MAX_YEARS = MAX_DAYS // 366
# Years in order are solved as one problem. This is a year of 340 buses.
MAX_BUS_HOURS_IN_ORDER = 3_000_000
# Where circuits are on offer, each scenario is one cone programme. This is a year of 6 buses, and takes 3 GB.
MAX_BUS_HOURS_FOR_CIRCUITS = 60_000


def check_cells(settings: int, budgets: int) -> None:
    """Refuse a study with too many cells. It takes counts, so that no grid need be expanded."""
    if settings * budgets > MAX_CELLS:
        raise InputError(
            f"studies: {settings:,} settings at {budgets:,} budgets are more than the limit of "
            f"{MAX_CELLS:,} cells. Use a coarser grid or fewer budgets"
        )


def check_buses(buses: int, name: str) -> None:
    """Refuse a network with too many buses to plan."""
    if buses > MAX_BUSES:
        raise InputError(
            f"{name}: {buses:,} buses are more than the limit of {MAX_BUSES:,} for a plan. Reduce the network"
        )


def check_days(days: int, hours: int, name: str) -> None:
    """Refuse too many days, or too many `hours` in all days together."""
    if days > MAX_DAYS or hours > MAX_HOURS:
        raise InputError(
            f"{name}: {days:,} days with {hours:,} hours in all are more than the limit of {MAX_DAYS:,} days "
            f"or {MAX_HOURS:,} hours. Use fewer, representative days"
        )


def check_choice_of_circuits(buses: int, hours: int) -> None:
    """Refuse a scenario of so many `hours` if it is too large to choose circuits on."""
    if buses * hours > MAX_BUS_HOURS_FOR_CIRCUITS:
        raise InputError(
            f"reinforcement: {buses:,} buses times {hours:,} hours in one scenario are more than the limit "
            f"of {MAX_BUS_HOURS_FOR_CIRCUITS:,} for a choice of circuits. Choose them on days, with the "
            "method 'cluster', and then list them under required"
        )


def check_in_order(buses: int, hours: int, name: str) -> None:
    """Refuse a network that is too large for so many hours in order."""
    if buses * hours > MAX_BUS_HOURS_IN_ORDER:
        raise InputError(
            f"{name}: {buses:,} buses times {hours:,} hours in order are more than the limit of "
            f"{MAX_BUS_HOURS_IN_ORDER:,}. Use fewer years or a smaller network, or take the days one by one"
        )
