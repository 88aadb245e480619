# The native module is private: the typed interface is that of its wrappers.
from typing import Any

def __getattr__(name: str) -> Any: ...
