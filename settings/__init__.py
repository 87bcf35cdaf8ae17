"""What a user can set: values, a TOML file or stored JSON in, checked `Settings` out."""

from .operating_rules import OperatingRules
from .settings import Settings
from .waiting import Waiting

__all__ = ["OperatingRules", "Settings", "Waiting"]
