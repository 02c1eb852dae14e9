"""One-dimensional solute transport with kinetic sorption: a solver and an exact particle model.

The names in `__all__` are the whole public interface. Each is imported when it is first used, so
that a command loads only what it needs.
"""

import lazy_loader

from .model.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
