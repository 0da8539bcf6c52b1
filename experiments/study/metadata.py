"""What a store records about its study, as typed values. docs/reference/store.md lists their attributes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from housecarlo.experiments.study.design import Stage
from housecarlo.experiments.study.factors import Factor
from housecarlo.experiments.study.space import Space
from housecarlo.experiments.study.study_file import StudyFile


@dataclass(frozen=True)
class StoreMetadata:
    """A field that an older store lacks has a default."""

    study: StudyFile  # with every default filled in
    study_folder: str
    model_hash: str
    model_source: str  # the paper of a built-in model; empty for a user's
    deterministic: bool
    command: str
    created: str
    versions: dict[str, str]
    earlier_versions: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    departures: list[str] = field(default_factory=list)  # the parameters that are not at a built-in model's defaults
    tables_hash: str | None = None  # of a built-in model's input tables alone
    stated: list[str] | None = None  # the keys that the user gave, rather than left to a default
    states: list[str] = field(default_factory=lambda: [""])  # each `Study.state_hash` that is known to give these runs
    alerts: dict[str, list[str]] = field(default_factory=dict)  # from each check of the model that has been made
    space: Space = field(default_factory=lambda: Space({}))
    stages: tuple[Stage, ...] = ()
    imported: str | None = None  # the table that the runs came from, if they were made elsewhere

    @property
    def release(self) -> str:
        """The version of housecarlo that last wrote to the store."""
        return self.versions["housecarlo"]

    @property
    def all_alerts(self) -> list[str]:
        return [alert for found in self.alerts.values() for alert in found]

    def as_attributes(self) -> dict[str, Any]:
        """Return the values in the types of JSON, for the root of the store."""
        return vars(self) | {
            "study": self.study.as_dict(),
            "space": {name: factor.model_dump(exclude_none=True) for name, factor in self.space.factors.items()},
            "stages": [stage.as_dict() for stage in self.stages],
        }

    @classmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> Self:
        """Read the attributes that this release, or any earlier one, wrote."""
        values = {field.name: attributes[field.name] for field in fields(cls) if field.name in attributes}
        values["study"] = StudyFile.parse(attributes["study"])
        values["space"] = Space({name: Factor.parse(keys) for name, keys in attributes.get("space", {}).items()})
        values["stages"] = tuple(map(Stage.from_dict, attributes.get("stages", ())))
        return cls(**values)
