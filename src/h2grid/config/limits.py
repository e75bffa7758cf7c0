"""How large a study may be. Each limit is far above real use, and stops a slip before it costs hours."""

from h2grid.errors import InputError

MAX_CONFIG_BYTES = 1_000_000
MAX_CONFIG_VALUES = 1_000_000
MAX_CELLS = 20_000
MAX_BUSES = 10_000
MAX_DAYS = 4_000
MAX_HOURS = 24 * MAX_DAYS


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
