"""Python calls to TypeScript calls: keyword-only arguments become one trailing object."""

import json
from inspect import Parameter, Signature
from pathlib import Path

from .values import encode

STANDARD = json.loads((Path(__file__).parents[2] / "fixtures" / "standard.json").read_text())


def signature_of(text):
    """The signature for a parameter list of standard.json."""
    kind = Parameter.POSITIONAL_ONLY if "/" in text else Parameter.POSITIONAL_OR_KEYWORD
    parameters = []
    for word in text.split():
        if word == "/":
            kind = Parameter.POSITIONAL_OR_KEYWORD
        elif word.startswith("*"):
            kind = Parameter.KEYWORD_ONLY
            if word != "*":
                parameters.append(Parameter(word[1:], Parameter.VAR_POSITIONAL))
        else:
            default = None if word.endswith("?") else Parameter.empty
            parameters.append(Parameter(word.rstrip("?"), kind, default=default))
    return Signature(parameters)


def forwarder(target, name, text):
    """A function that calls `target[name]`. It passes on no default, so Strida's own apply."""
    signature = signature_of(text)
    positional = [p.name for p in signature.parameters.values() if p.kind != p.KEYWORD_ONLY]

    def forward(*args, **kwargs):
        args = list(args)
        for at, parameter in enumerate(positional):
            if parameter in kwargs:
                args += [None] * (at - len(args)) + [kwargs.pop(parameter)]
        # Arguments beyond the last parameter belong to it: it is a `*arrays`.
        names = positional + positional[-1:] * len(args)
        encoded = [encode(value, names[at]) for at, value in enumerate(args)]
        if kwargs:
            encoded.append({"record": {key: encode(value) for key, value in kwargs.items()}})
        return target._ask("call", name, encoded)

    forward.__name__ = forward.__qualname__ = name
    forward.__signature__ = signature
    return forward


def members(target, signatures):
    """Those of the standard's names that `target` has: a forwarder, or the value of a constant."""
    return {
        name: target._ask("get", name) if text is None else forwarder(target, name, text)
        for name, text in signatures.items()
        if target._ask("has", [name])
    }
