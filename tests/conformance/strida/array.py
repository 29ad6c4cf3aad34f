"""Python's operators and indexing, as calls of NDArray's methods."""

import operator

from .calls import STANDARD, forwarder
from .values import DTYPES, Remote, decode, encode
from .wire import wire

NAMESPACE = Remote(0)

UNARY = {"abs": "abs", "neg": "negative", "pos": "positive", "invert": "bitwise_invert"}
COMPARISONS = {
    "eq": "equal",
    "ne": "not_equal",
    "lt": "less",
    "le": "less_equal",
    "gt": "greater",
    "ge": "greater_equal",
}
ARITHMETIC = {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "truediv": "divide",
    "floordiv": "floor_divide",
    "mod": "remainder",
    "pow": "pow",
    "matmul": "matmul",
    "and": "bitwise_and",
    "or": "bitwise_or",
    "xor": "bitwise_xor",
    "lshift": "bitwise_left_shift",
    "rshift": "bitwise_right_shift",
}
CONVERSIONS = {"bool": bool, "int": int, "float": float, "complex": complex, "index": operator.index}


def encode_key(key):
    return encode(key if isinstance(key, tuple) else (key,))


class Array(Remote):
    __hash__ = None

    def __init__(self, description):
        self._handle, dtype, shape, self.ndim, self._item = description
        self.dtype, self.shape = DTYPES[dtype], tuple(shape)
        self._described_at = wire.count

    def __getitem__(self, key, /):
        return self._ask("call", "get", encode_key(key))

    def __setitem__(self, key, value, /):
        self._ask("call", "set", [encode_key(key), encode(value, "value")])

    def __iter__(self):
        return iter(self._ask("iterate"))

    def __repr__(self):
        return self._ask("call", "toString", [])

    def _value(self):
        # The element came with the description, but any later request may have written to it.
        if self._item is not None and self._described_at == wire.count:
            return decode(self._item)
        return self._ask("item")


def binary(send):
    def method(self, other, /):
        if not isinstance(other, (Array, int, float, complex)):
            return NotImplemented
        return send(self, encode(other, "other"))

    return method


def plain(name):
    return binary(lambda x, other: x._ask("call", name, [other]))


def reflected(name):
    return binary(lambda x, other: NAMESPACE._ask("call", name, [other, encode(x)]))


def in_place(name):
    return binary(lambda x, other: x._ask("call", name, [other, {"record": {"out": encode(x)}}]))


def unary(name):
    return lambda self, /: self._ask("call", name, [])


def conversion(convert):
    return lambda self, /: convert(self._value())


def attribute(name):
    return property(lambda self: self._ask("get", name))


def method(name):
    return property(lambda self: forwarder(self, name, STANDARD["methods"][name]))


for pattern, table, make in [
    ("__{}__", UNARY, unary),
    ("__{}__", CONVERSIONS, conversion),
    ("__{}__", COMPARISONS | ARITHMETIC, plain),
    ("__r{}__", ARITHMETIC, reflected),
    ("__i{}__", ARITHMETIC, in_place),
]:
    for short, counterpart in table.items():
        setattr(Array, pattern.format(short), make(counterpart))

for name in ["T", "mT", "size", "device"]:
    setattr(Array, name, attribute(name))
for name in STANDARD["methods"].keys() - vars(Array).keys():
    setattr(Array, name, method(name))
