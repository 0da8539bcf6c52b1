"""The base class of every table in a study file, which puts validation errors in plain words."""

import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from housecarlo.core.errors import InputError, unknown_name_error

_EXPECTED = {
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "string_too_short": "some text",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
}


class ConfigModel(BaseModel):
    """A table of a study file. It is immutable, converts no types, and refuses unknown keys."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        """Refuse an unknown key, and accept a known one in its British or its American spelling."""
        known = {field.alias or name for name, field in cls.model_fields.items()}
        if not isinstance(given, dict) or given.keys() <= known:
            return given
        fields = {_british(field.alias or name): field.alias or name for name, field in cls.model_fields.items()}
        written: dict[str, str] = {}
        for key in given:
            name = fields.get(_british(str(key)))
            if name is None:
                raise unknown_name_error("key", key, fields.values())
            if name in written:
                raise InputError(f"{written[name]} and {key} are two spellings of one key. Give only one.")
            written[name] = key
        return {name: given[key] for name, key in written.items()}

    @classmethod
    def parse(cls, given: Mapping[str, Any], where: str = "") -> Self:
        """Check a table, or raise an InputError that names the faulty key. `where` is the table's own name."""
        try:
            return cls.model_validate(dict(given) if isinstance(given, Mapping) else given)
        except ValidationError as error:
            raise InputError(_in_words(error.errors()[0], where)) from None

    def changed(self, **values: Any) -> Self:
        """Return a copy with some values replaced. They are not validated."""
        return self.model_copy(update=values)


def _british(key: str) -> str:
    """Spell the words of a key with -ise, -ised and -isation."""
    return re.sub(r"(?<=[a-z]{3})iz(?=(e|ed|ation)(_|$))", "is", key)


def _in_words(error: Any, table: str) -> str:
    """Turn one of pydantic's errors into a sentence that names the key."""
    where = ".".join(part for part in (table, *error["loc"]) if part and isinstance(part, str))
    value, context = error["input"], error.get("ctx", {})
    if error["type"] == "value_error":
        return f"in [{where}]: {context['error']}" if where else str(context["error"])
    if error["type"] == "missing":
        return f"{where} is required."
    if error["type"] == "literal_error":
        return str(unknown_name_error("value", value, re.findall(r"'([^']*)'", context["expected"]), f"for {where}"))
    if error["type"] == "too_short":
        return f"{where} needs at least {context['min_length']} value(s)."
    expected = _EXPECTED.get(error["type"]) or error["msg"].removeprefix("Input should be ")
    return f"{where} must be {expected}, not {value!r:.60}."
