"""The part of loading a study that only a model of the user's own needs."""

from dataclasses import dataclass

from housecarlo.cluster.work import RESERVED_NAMES
from housecarlo.core.contract import Model
from housecarlo.core.errors import InputError
from housecarlo.experiments.adapters.declarations import Declarations
from housecarlo.experiments.adapters.facts import CodeFacts
from housecarlo.experiments.adapters.function.arguments import is_plain
from housecarlo.experiments.adapters.function.callers import Calling
from housecarlo.experiments.adapters.function.convention import Convention, convention_of, defaults_of
from housecarlo.experiments.adapters.function.elements import leaves, root_of
from housecarlo.experiments.adapters.user_model import Asked, calling_of, fitted_model, whole_parameters
from housecarlo.experiments.study.design import Design
from housecarlo.experiments.study.factors import is_number
from housecarlo.experiments.study.own_values import Dotted, key_by_key
from housecarlo.experiments.study.study_file import StudyFile, to_jsonable


@dataclass(frozen=True)
class OwnModel:
    """A user's model, fitted to a study."""

    file: StudyFile  # with the function's defaults among its parameters, and elements put into their tables
    model: Model
    convention: Convention

    def calling(self, factors: list[str], design: Design, placeholders: list[str]) -> Calling:
        """Return how workers call the model, given the factors and the design with their defaults filled in."""
        asked = Asked(self.file.parameters, self.file.scenarios, [*factors, *design.varied()], factors)
        return calling_of(self.convention, self.file.declare or Declarations(), asked, placeholders)


def own_model(model: Model, file: StudyFile, facts: CodeFacts, dotted: Dotted) -> OwnModel:
    """Find how the model takes its parameters, and check the study's against that."""
    declarations = file.declare or Declarations()
    given = _asked(file)
    names = {*given.names, *map(root_of, [*given.names, *given.varied])}
    convention = Convention()
    if not file.program:
        convention = convention_of(model.simulate, model.name, names, bool(declarations.vectorised))
    elif declarations.vectorised or declarations.arrays:
        raise InputError(
            "a [program] makes one run from text, so it can be declared neither vectorised nor with arrays."
        )
    defaults = {}
    if convention.style == "keywords":
        defaults = {
            n: to_jsonable(v)
            for n, v in defaults_of(model.simulate, convention).items()
            if v is not None and is_plain(v)
        }
        defaults = {name: value for name, value in defaults.items() if name not in RESERVED_NAMES}
    parameters = whole_parameters(defaults | key_by_key(file.parameters, ("parameters",), defaults, dotted))
    scenarios = {name: key_by_key(own, ("scenarios", name), parameters, dotted) for name, own in file.scenarios.items()}
    file = file.changed(parameters=parameters, scenarios=scenarios)
    return OwnModel(file, fitted_model(model, convention, declarations, _asked(file), facts), convention)


def _asked(file: StudyFile) -> Asked:
    return Asked(file.parameters, file.scenarios, [*file.factors, *file.design.varied()], list(file.factors))


def own_model_notes(file: StudyFile, calibrated: list[str]) -> list[str]:
    """Say where a list or a table may not have been treated as the user meant. `file` has its defaults filled in."""
    notes, varied = [], [*file.factors, *file.design.varied()]
    containers = [name for name, value in file.parameters.items() if isinstance(value, list | dict)]
    fixed = [name for name in containers if name not in map(root_of, varied) and _has_numbers(file.parameters[name])]
    if fixed and varied and set(calibrated) <= set(varied):
        example = next(leaves(fixed[0], file.parameters[fixed[0]]))[0]
        notes.append(
            f"Lists and tables are not varied unless the study names their elements, as in {example!r}. These stayed "
            f"fixed: {', '.join(fixed)}."
        )
    for scenario, own in file.scenarios.items():
        for name, value in own.items():
            base = file.parameters.get(name)
            if isinstance(value, dict) and isinstance(base, dict) and value and value.keys() < base.keys():
                lost = ", ".join(key for key in base if key not in value)
                notes.append(
                    f"Scenario {scenario} replaces the whole table {name}, which there has no {lost}. "
                    f'To change one key, set "{name}.{next(iter(value))}".'
                )
    return notes


def _has_numbers(value: object) -> bool:
    return any(is_number(item) for _, item in leaves("", value))
