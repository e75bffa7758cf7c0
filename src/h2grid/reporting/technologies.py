"""What a plan can build. Reporting knows a technology by the parameter that gives its capital cost."""

from h2grid.config.parameters import Parameters

CAPEX = "_capex_eur_per_mw"
INVESTED = "_invested_eur"
OF_THE_PAPER = ("wind", "hydrogen")
_PRICED = (key.removesuffix(CAPEX) for key in Parameters.model_fields if key.endswith(CAPEX))
TECHNOLOGIES = tuple(dict.fromkeys([*OF_THE_PAPER, *_PRICED]))
_COLOURS = ("#56b4e9", "#009e73", "#f0e442", "#cc79a7", "#332288", "#e69f00", "#777777")


def colour(technology: str) -> str:
    """The same in the figures and on the page."""
    return _COLOURS[TECHNOLOGIES.index(technology) % len(_COLOURS)]
