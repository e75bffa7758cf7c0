"""The section `turbine`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from h2grid.config.section import NonNegative, Positive, Section


class Turbine(Section):
    """A wind turbine's hub height and power curve, and the wind shear at its site."""

    hub_height_m: Positive = 24
    """The height of the hub. The defaults describe a Vestas V20."""
    shear_exponent: Annotated[NonNegative, Field(le=1)] = 1 / 7
    """Wind speed grows with height to this power."""
    cut_in_m_per_s: NonNegative = 4.5
    """The wind speed at the hub above which the turbine produces."""
    rated_m_per_s: Positive = 13
    """The wind speed at the hub from which the turbine gives its full output."""
    cut_out_m_per_s: Positive = 25
    """The wind speed at the hub from which the turbine stands still."""

    @model_validator(mode="after")
    def _refuse_disorder(self) -> Self:
        if not self.cut_in_m_per_s < self.rated_m_per_s < self.cut_out_m_per_s:
            raise ValueError(
                f"cut_in_m_per_s ({self.cut_in_m_per_s:g}), rated_m_per_s ({self.rated_m_per_s:g}) and "
                f"cut_out_m_per_s ({self.cut_out_m_per_s:g}) must rise in that order"
            )
        return self
