"""The variable that each input's polynomials are in, as plain data, and back."""

from typing import Any

from .._base.errors import InputError
from .._base.record import Record
from .._inputs import Inputs
from .._inputs.variables import VARIABLES
from .container import Since


def variables_document(inputs: Inputs) -> Any:
    """Version 1 has only the variable that follows from each law."""
    kinds = inputs._transform.kinds()
    return Since(2, kinds) if inputs._variables else kinds


def restored_variables(record: Record, inputs: Inputs, version: int) -> Inputs:
    """`inputs` in the variables that `record` lists."""
    saved, usual = record.words("variables", len(inputs)), inputs._usual._transform.kinds()
    known = VARIABLES if version > 1 else ()
    found = inputs._in({k: w for k, w in enumerate(saved) if w != usual[k] and w in known})
    # The recurrences mean nothing unless each input is mapped as it was.
    for name, then, now in zip(inputs.names, saved, found._transform.kinds(), strict=True):
        if then != now:
            raise InputError(
                f"the polynomials of input {name!r} are in the variable {then!r:.40}, but its law "
                f"gives {now!r} here; the file is damaged, or scipy has changed that law"
            )
    return found
