"""The `[sobol]` table that a command's flags, or a function's arguments, ask for."""

from typing import Any

from housecarlo.experiments.study.registry import design_class


def sobol_keys(method: str, samples: int, runs: int | None, default_samples: int) -> dict[str, Any]:
    """Return the table's keys, or raise an InputError if they do not go together. `runs` implies the emulator."""
    if method == "pick_freeze" and runs is None:
        return {"samples": samples}
    keys: dict[str, Any] = {"method": "emulator" if method == "pick_freeze" else method}
    keys |= {"samples": samples} if samples != default_samples else {}
    keys |= {"runs": runs} if runs is not None else {}
    return keys | {"runs": design_class("sobol", keys).parse(keys, "sobol").size}
