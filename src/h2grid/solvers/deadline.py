"""The wall time that a solve may take."""

import math
import time
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Deadline:
    """A span of wall time that begins when it is made."""

    allowed_s: float = math.inf
    began_s: float = field(default_factory=time.monotonic)

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.began_s

    @property
    def remaining_s(self) -> float:
        return max(self.allowed_s - self.elapsed_s, 0.0)

    @property
    def passed(self) -> bool:
        return self.remaining_s == 0

    def share(self, share: float) -> "Deadline":
        """One that passes after this share of the time that remains."""
        return replace(self, allowed_s=min(self.elapsed_s + share * self.remaining_s, self.allowed_s))


NEVER = Deadline()
