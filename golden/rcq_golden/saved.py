"""Reading a saved measurement: JSON that names its format and version."""

import json
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from .errors import InputError
from .reading import FilePath, decode_text, read_bytes

__all__ = ["load_saved"]

Model = TypeVar("Model", bound=BaseModel)


def load_saved(
    path: FilePath, form: str, newest: int, model: type[Model], what: str, cure: str
) -> Model:
    """The file as a `model`, or an error that says `what` it should hold, and the `cure`."""
    text = decode_text(read_bytes(path)) or ""
    try:
        document = json.loads(text)
        version = document["version"] if document["format"] == form else None
    except (ValueError, RecursionError, KeyError, TypeError):
        version = None
    if type(version) is not int:
        raise InputError(f"{path} exists, and holds no saved {what}. {cure}")
    if version > newest:
        raise InputError(f"{path} has the newer format {version}. Upgrade rcq-hw.")
    try:
        return model.model_validate(document)
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path} is damaged at {place}. {cure}") from error
