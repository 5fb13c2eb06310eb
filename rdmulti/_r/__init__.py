"""The Python half of the R package in r/. Private: only that package calls it."""

from __future__ import annotations

import warnings
from typing import Any

from rdmulti import say
from rdmulti._r.operations import ERROR_KINDS, OBJECTS, OPERATIONS
from rdmulti._r.spelling import R
from rdmulti._r.wire import decode, encode
from rdmulti.errors import RDError, RDWarning

PROTOCOL = 3  # r/R/python.R holds the same number: raise both when a message changes shape


def call(operation: str, message: dict[str, Any]) -> dict[str, Any]:
    """Run an operation. Warnings and errors return as data, since reticulate only prints them."""
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught, say.speaking(R()):
        warnings.simplefilter("always", RDWarning)
        try:
            reply["value"] = encode(OPERATIONS[operation](**decode(message, OBJECTS)))
        except RDError as error:
            reply["error"] = str(error)
            reply["kind"] = ERROR_KINDS.get(type(error))
        except Exception as error:
            reply["error"] = f"Python stopped with {type(error).__name__}: {error}"
    reply["warnings"] = list(dict.fromkeys(str(warning.message) for warning in caught))
    return reply
