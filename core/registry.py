"""The built-in models. Each is a sub-package with a `MODEL`, imported when first asked for."""

from importlib import import_module

from housecarlo.core.contract import Model
from housecarlo.core.errors import unknown_name_error

MODELS = {
    "spain": "housecarlo.core.spain",
    "hungary": "housecarlo.core.hungary",
    "denmark": "housecarlo.core.denmark",
    "dsge": "housecarlo.core.dsge",
    "us_beliefs": "housecarlo.core.us_beliefs",
}


def built_in(name: str) -> Model:
    if name not in MODELS:
        raise unknown_name_error("model", name, MODELS)
    model: Model = import_module(MODELS[name]).MODEL
    return model
