"""Python values to JavaScript values, and back."""

import math
import struct
from collections import namedtuple
from functools import cache

from .wire import wire


class Remote:
    """An object that lives in the Strida process."""

    def __init__(self, handle):
        self._handle = handle

    def __del__(self, wire=wire):
        if self._handle:
            wire.released.append(self._handle)

    def _ask(self, verb, *operands):
        return decode(wire.ask(verb, {"held": self._handle}, *operands))


class DType:
    """Strida's dtypes are strings, which Python would mistake for the names of kinds."""

    def __init__(self, name):
        self.name = name

    def __repr__(self):
        return f"xp.{self.name}"


class Record(dict):
    """A plain object, whose fields can be read as keys or as attributes."""

    def __getattr__(self, name):
        if name in self:
            return self[name]
        raise AttributeError(name)


def encode_float(value):
    return value if math.isfinite(value) else {"number": repr(value).replace("inf", "Infinity")}


#: The parameters that hold elements. There an int is a bigint; as a shape, axis or count, a number.
ELEMENTS = {*"x x1 x2 other value obj fill_value start stop step min max arrays_and_dtypes".split()}


def encode(value, parameter=None):
    if isinstance(value, Remote):
        return {"held": value._handle}
    if value is None or isinstance(value, (bool, str)):
        return value
    if isinstance(value, int):
        return {"bigint": str(value)} if parameter in ELEMENTS else value
    if isinstance(value, (tuple, list)):
        return [encode(entry, parameter) for entry in value]
    if isinstance(value, float):
        # A JavaScript number need not keep the sign of a NaN. Memory does, and asarray takes that.
        if parameter == "obj" and math.isnan(value) and math.copysign(1, value) < 0:
            return {"bits": struct.pack(">d", value).hex()}
        return encode_float(value)
    if isinstance(value, DType):
        return value.name
    if isinstance(value, complex):
        return {"complex": [encode_float(value.real), encode_float(value.imag)]}
    if isinstance(value, slice):
        return {"slice": encode((value.start, value.stop, value.step))}
    if value is Ellipsis:
        return "..."
    raise TypeError(f"{value!r} has no counterpart in JavaScript")


@cache
def named_tuple(fields):
    return namedtuple("Result", fields)


def decode_record(content):
    fields = Record((name, decode(value)) for name, value in content.items())
    if fields and all(isinstance(value, Remote) for value in fields.values()):
        return named_tuple(tuple(fields))(**fields)
    return fields


#: Each dtype by its name. The package fills it in.
DTYPES = {}

#: How to read each tag. The modules that define arrays and namespaces add theirs.
DECODERS = {
    "int": int,
    "float": float,
    "complex": lambda parts: complex(*map(float, parts)),
    "record": decode_record,
}


def decode(value):
    if isinstance(value, dict):
        ((tag, content),) = value.items()
        return DECODERS[tag](content)
    if isinstance(value, list):
        return tuple(map(decode, value))
    return DTYPES.get(value, value) if isinstance(value, str) else value
