"""What the designs that fit parameters to targets share: reading the targets, and checking them against the model."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from housecarlo.core.errors import InputError, unknown_name_error
from housecarlo.experiments.adapters.code.bundle import path_from
from housecarlo.experiments.data.formats.sources import is_frame
from housecarlo.experiments.study.design import DesignContext
from housecarlo.experiments.study.staged_design import StagedDesign
from housecarlo.experiments.study.targets import Target, read_targets


class TargetedDesign(StagedDesign):
    """A staged design whose table has `targets`."""

    targets: dict[str, Target] = Field(default_factory=dict)
    """The values that the outputs should match. In place of a table, this may be the path of a file or, from Python, a
    DataFrame. Default: required."""
    targets_file: str | None = Field(None, exclude=True)  # filled in where `targets` named a file

    @model_validator(mode="before")
    @classmethod
    def _targets_by_file(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("targets"), str):
            return given | {"targets": {}, "targets_file": given["targets"]}
        return given

    @classmethod
    def with_tables_read(cls, keys: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
        if not is_frame(targets := keys.get("targets")):
            return keys
        return {**keys, "targets": {name: dict(target) for name, target in read_targets(targets).items()}}

    def wanted_outputs(self) -> list[str]:
        return list(self.targets)

    def steering_outputs(self, has_stages: bool) -> list[str]:
        return [] if "targets" in self.free_keys(has_stages) else self.wanted_outputs()

    def check_outputs(self, outputs: Collection[str]) -> None:
        for name in self.targets:
            if name not in outputs:
                raise unknown_name_error("output", name, outputs, "among the targets")

    def with_checked_targets(self, context: DesignContext) -> Self:
        """Return the design with any file of targets read, or raise an InputError if they do not suit the study."""
        self.refuse_scenarios(context)
        model, targets = context.model, self.targets
        if self.targets_file is not None:
            targets = read_targets(path_from(context.folder, self.targets_file))
        if not any(target.weights.any() for target in targets.values()):
            raise InputError("[calibration] needs targets with a weight above 0, as in targets = { hpi_sd = 0.4 }.")
        design = self.changed(targets=targets, targets_file=None)
        if model.is_built_in:
            design.check_outputs(model.outputs)
            for name, target in targets.items():
                if target.is_series != bool(model.outputs[name].dims):
                    kind, wanted = ("scalar", "one number") if target.is_series else ("series", "a list, or at")
                    raise InputError(f"{name} is a {kind}: give its target {wanted}.")
        return design
