"""Strida as a Python array namespace, for the standard's test suite.

Every call, operator and index goes to a running Strida process, which STRIDA_COMMAND starts.
Nothing here computes a result, dtype or shape, and a name exists only if mod.ts exports it.
"""

import sys
from types import SimpleNamespace

from .array import NAMESPACE, Array
from .calls import STANDARD, members
from .values import DECODERS, DTYPES, DType, Remote


def _decode_object(handle):
    if handle == NAMESPACE._handle:
        return sys.modules[__name__]
    remote = Remote(handle)
    vars(remote).update(members(remote, STANDARD["info"]))
    return remote


DECODERS.update(array=Array, held=_decode_object)
DTYPES.update((name, DType(name)) for name in STANDARD["dtypes"])

globals().update(members(NAMESPACE, STANDARD["constants"] | STANDARD["dtypes"]))
globals().update(members(NAMESPACE, STANDARD["functions"]))
for _extension in NAMESPACE._ask("has", ["fft", "linalg"]):
    _members = members(NAMESPACE._ask("get", _extension), STANDARD[_extension])
    globals()[_extension] = SimpleNamespace(**_members)

# The suite prints this in its header.
__version__ = "blas: {blas}, vector: {vector}, threads: {threads}".format_map(
    NAMESPACE._ask("call", "backend", [])
)
