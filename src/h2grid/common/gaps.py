"""The gap between a plan and its bound."""


def percent(part: float | None, whole: float) -> float | None:
    """Of the size of `whole`, since a cost can be negative. None where either gives no figure."""
    return None if part is None or not whole else 100 * part / abs(whole)
