"""Executes temporal plans with choice, after Conrad and Williams' Drake.

The public Python API is the names in `api`, offered here, and the modules in docs/python.md.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# In a checkout, this also finds the msg, srv and action modules that the build generates.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.2.0"

if TYPE_CHECKING:
    from drake_executive.api import *  # noqa: F403
else:
    # Loaded on first use, so that a robot that only imports messages does not pay for the rest.

    def __getattr__(name: str) -> Any:
        api = importlib.import_module("drake_executive.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), *__getattr__("__all__")]
