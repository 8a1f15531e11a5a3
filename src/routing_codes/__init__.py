"""Design, certify and judge routing codes.

The public names are those of ``__init__.pyi``; the subpackages are internal. Each name loads on
first use, so that a command pays only for the libraries it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
