"""How `[derived]` may differ between a store and a study that goes on with it."""

from dataclasses import replace

from housecarlo.analysis.reporting.report import join_names
from housecarlo.core.errors import InputError
from housecarlo.experiments.study.derived import built_from, source_series
from housecarlo.experiments.study.metadata import StoreMetadata
from housecarlo.experiments.study.study import Study


def with_derived_changes(study: Study, stored: StoreMetadata, where: str) -> Study:
    """Return `study` as it goes on in the store `where`, or raise an InputError if its `[derived]` cannot apply.

    A series that was stored for the sake of a derived output stays when that output goes. The table then stays too,
    though empty, so that the same study is accepted again.
    """
    old, new = stored.study, study.file
    if old.derived is None and new.derived is None:
        return study
    before, now = old.derived or {}, new.derived or {}
    for output in old.design.steering_outputs(bool(stored.stages)):
        for name in built_from(output, before):
            if not before[name].computes_the_same(now.get(name)):
                raise InputError(
                    f"the search in {where} has chosen its points by the derived output {name}, so that cannot change. "
                    "Nothing was changed. Put its definition back and give the new one another name, or use another "
                    "--out."
                )
    if old.series != "all" and (missing := [name for name in source_series(now) if name not in old.series]):
        raise InputError(
            f"[derived] needs the series {join_names(missing)}, which {where} does not keep. It keeps: "
            f"{join_names(old.series, 12) or 'none'}. Nothing was changed. To store other series, use another --out."
        )
    keeps_enough = "all" not in (old.series, new.series) and set(new.series) <= set(old.series)
    return replace(study, file=new.changed(derived=now, series=old.series if keeps_enough else new.series))
