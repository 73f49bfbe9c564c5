"""The saved form of results and fitted wrappers: plain state under a format version.

A pickle names only public import paths of this package, so private modules are free to move. The
state of an earlier format is brought up to date by that format's reader for the class.
"""

from .callables import named, named_like, portable, script_functions, unwrapped
from .state import public, stamped, unstamped

__all__ = [
    "named",
    "named_like",
    "portable",
    "public",
    "script_functions",
    "stamped",
    "unstamped",
    "unwrapped",
]
