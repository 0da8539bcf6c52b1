"""Loading a model in the process that will run it."""

from housecarlo.cluster.built_in_caller import BuiltInCaller
from housecarlo.cluster.work import Caller
from housecarlo.core.contract import Tables
from housecarlo.experiments.adapters.code.bundle import Bundle
from housecarlo.experiments.adapters.function.callers import Calling, FunctionCaller, VectorisedCaller
from housecarlo.experiments.adapters.passed import Packed
from housecarlo.experiments.adapters.sources import Source


def load_caller(source: Source | Packed, bundle: Bundle, calling: Calling | None, tables: Tables) -> Caller:
    """Load a model with the way to call it. `calling` is None for a built-in model."""
    if calling is None:
        return BuiltInCaller(source.load(bundle), tables)
    needs_folder = bool(bundle.files) or not source.reference.startswith("<")
    if isinstance(source, Packed):
        bundle = source.with_files(bundle)
    kind = VectorisedCaller if calling.convention.style == "vectorised" else FunctionCaller
    return kind(source.load(bundle).simulate, calling, bundle, bundle.local_folder() if needs_folder else None)
