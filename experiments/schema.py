"""The base of every table in a study file, and its validation errors in plain words."""

import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from housecarlo.core.errors import InputError, unknown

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


class Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return given

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(dict(given))
        except ValidationError as error:
            raise InputError(_in_words(error.errors()[0])) from None

    def changed(self, **values: Any) -> Self:
        return self.model_copy(update=values)


def _in_words(error: Any) -> str:
    where = ".".join(part for part in error["loc"] if isinstance(part, str))
    value, context = error["input"], error.get("ctx", {})
    if error["type"] == "value_error":
        return f"in [{where}]: {context['error']}" if where else str(context["error"])
    if error["type"] == "missing":
        return f"{where} is required."
    if error["type"] == "literal_error":
        return str(unknown("value", value, re.findall(r"'([^']*)'", context["expected"]), f"for {where}"))
    if error["type"] == "too_short":
        return f"{where} needs at least {context['min_length']} value(s)."
    expected = _EXPECTED.get(error["type"]) or error["msg"].removeprefix("Input should be ")
    return f"{where} must be {expected}, not {value!r:.60}."
