"""The part of loading a study that only a model of the user's own needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from housecarlo.cluster.work import RESERVED_NAMES
from housecarlo.core.contract import Model, Params
from housecarlo.core.errors import InputError, similar_name
from housecarlo.experiments.adapters.declarations import Declarations
from housecarlo.experiments.adapters.facts import CodeFacts
from housecarlo.experiments.adapters.function.arguments import is_plain
from housecarlo.experiments.adapters.function.callers import Calling
from housecarlo.experiments.adapters.function.convention import Convention, convention_of, defaults_of
from housecarlo.experiments.adapters.function.elements import ABSENT, element_at, element_or, leaves, path_of, root_of
from housecarlo.experiments.adapters.user_model import Asked, calling_of, fitted_model, is_mentioned, whole_parameters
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
    facts: CodeFacts  # with any warnings about the study's values

    def check_no_scenario_replaces(self, varied: str) -> None:
        """Refuse a scenario whose list or table gives another value to an element that the design varies."""
        parameters = self.file.parameters
        if not (path := path_of(varied, parameters)):
            return
        for scenario, own in self.file.scenarios.items():
            for name, value in own.items():
                outer = path_of(name, parameters) or (name,)
                is_within = path[: len(outer)] == outer
                if is_within and element_or(value, path[len(outer) :], ABSENT) != element_at(parameters, path):
                    raise InputError(
                        f"{varied} is varied by the design, so scenario {scenario!r} cannot also change it by setting "
                        f"all of {name}. Set the other elements one by one."
                    )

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
    elif declarations.vectorised or declarations.arrays or declarations.literal_keys:
        raise InputError("a [program] makes one run from text, so vectorised, arrays and literal_keys do not apply.")
    defaults = {}
    if convention.style == "keywords":
        defaults = {
            n: to_jsonable(v)
            for n, v in defaults_of(model.simulate, convention).items()
            if v is not None and is_plain(v)
        }
        defaults = {name: value for name, value in defaults.items() if name not in RESERVED_NAMES}
    given_values = key_by_key(file.parameters, ("parameters",), defaults, dotted)
    parameters = whole_parameters(defaults | given_values)
    scenarios = {name: key_by_key(own, ("scenarios", name), parameters, dotted) for name, own in file.scenarios.items()}
    file = file.changed(parameters=parameters, scenarios=scenarios)
    warnings = list(facts.warnings)
    for values, base in ((given_values, defaults), *((own, parameters) for own in scenarios.values())):
        if not file.program:
            _refuse_flags_as_text(values, base)
        warnings += _doubtful_keys(values, base, facts)
    model = fitted_model(model, convention, declarations, _asked(file), facts)
    return OwnModel(file, model, convention, replace(facts, warnings=tuple(dict.fromkeys(warnings))))


def _refuse_flags_as_text(values: Params, base: Params) -> None:
    for name, value in values.items():
        if isinstance(base.get(name), bool) and isinstance(value, str) and value.casefold() in ("false", "no", "off"):
            raise InputError(f"{name} is true or false, and the text {value!r} would count as true. Write false.")


def _doubtful_keys(values: Params, base: Params, facts: CodeFacts) -> Iterator[str]:
    """Yield a warning for each key of a replaced table that looks like a misspelling of one in the original."""
    for name, value in values.items():
        if isinstance(value, dict) and isinstance(original := base.get(name), dict):
            for key in value:
                near = similar_name(key, [other for other in original if other not in value], only_typos=True)
                if near and key not in original and not key[-1:].isdigit() and not is_mentioned(key, facts):
                    yield f"{name} is given the key {key!r}, which the model never mentions, and loses {near!r}."


def _asked(file: StudyFile) -> Asked:
    return Asked(file.parameters, file.scenarios, [*file.factor_names, *file.design.varied()], file.factor_names)


def own_model_notes(file: StudyFile, calibrated: list[str]) -> list[str]:
    """Say where a list or a table may not have been treated as the user meant. `file` has its defaults filled in."""
    notes, varied = [], [*file.factor_names, *file.design.varied()]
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
