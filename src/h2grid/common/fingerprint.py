"""The short hash that names cells and stored inputs."""

import hashlib
import json
from typing import Any


def fingerprint(values: Any) -> str:
    """Equal for equal values: 1 and 1.0 agree, and the order of keys does not count."""
    numbers_as_floats = json.loads(json.dumps(values), parse_int=float, parse_float=lambda x: float(x) + 0.0)
    return hashlib.sha256(json.dumps(numbers_as_floats, sort_keys=True).encode()).hexdigest()[:16]
