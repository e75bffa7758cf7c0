"""The section `turbine`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from h2grid.common.zones import spelling_key
from h2grid.config.inputs.source import as_text
from h2grid.config.section import NonNegative, Positive, Section

# The bundled power curves, each with the hub height in m for which it was designed.
HUB_HEIGHTS_M = {"iea_3.4mw": 110.0, "iea_15mw": 150.0, "nrel_5mw": 90.0, "nrel_100kw": 40.0}


def _name_or_path(curve: Any) -> Any:
    return next(
        (name for name in HUB_HEIGHTS_M if spelling_key(name) == spelling_key(str(curve))), as_text(curve)
    )


class Turbine(Section):
    """A wind turbine's hub height and power curve, and the wind shear at its site."""

    hub_height_m: Positive = 24
    """The height of the hub. The defaults describe a Vestas V20. A named `power_curve` brings its own."""
    shear_exponent: Annotated[NonNegative, Field(le=1)] = 1 / 7
    """Wind speed grows with height to this power."""
    cut_in_m_per_s: NonNegative = 4.5
    """The wind speed at the hub above which the turbine produces."""
    rated_m_per_s: Positive = 13
    """The wind speed at the hub from which the turbine gives its full output."""
    cut_out_m_per_s: Positive = 25
    """The wind speed at the hub from which the turbine stands still."""
    power_curve: Annotated[str | None, BeforeValidator(_name_or_path)] = None
    """A table or `.wtg` file, `iea_3.4mw`, `iea_15mw`, `nrel_5mw` or `nrel_100kw`. `null` is a line."""
    losses_pct: Annotated[NonNegative, Field(lt=100)] = 0
    """What wakes, downtime and cables take from the output in every hour."""

    @model_validator(mode="after")
    def _take_the_curves_height(self) -> Self:
        if self.power_curve in HUB_HEIGHTS_M and "hub_height_m" not in self.model_fields_set:
            self.__dict__["hub_height_m"] = HUB_HEIGHTS_M[self.power_curve]
        return self

    @model_validator(mode="after")
    def _refuse_disorder(self) -> Self:
        if not self.cut_in_m_per_s < self.rated_m_per_s < self.cut_out_m_per_s:
            raise ValueError(
                f"cut_in_m_per_s ({self.cut_in_m_per_s:g}), rated_m_per_s ({self.rated_m_per_s:g}) and "
                f"cut_out_m_per_s ({self.cut_out_m_per_s:g}) must rise in that order"
            )
        return self
