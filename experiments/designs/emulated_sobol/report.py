"""An emulator study's report, which says what moves each output, which way, and how well the emulator fits."""

from housecarlo.analysis.reporting.report import Report
from housecarlo.experiments.designs.emulated_sobol.findings import findings_of
from housecarlo.experiments.designs.emulated_sobol.results import EmulatedSobolResults
from housecarlo.experiments.results.convergence import precision_report
from housecarlo.experiments.results.emulation.discovery_report import discovery_report
from housecarlo.experiments.results.emulation.report import emulator_report
from housecarlo.experiments.results.index_findings import index_sentences

WIDE = 0.3  # an interval wider than this says little, even one that allows for the emulator's error


def build_report(results: EmulatedSobolResults, in_full: bool) -> Report:
    """Report on an emulator study. `in_full` adds the figures."""
    data, design, tables = results.data, results.design, results.analyse()
    factors, size = design.factor_names(data.metadata.space), f"{design.runs:,} runs"
    report = Report(index_sentences(data, factors, findings_of(results, tables), "total", size))
    report.extend(discovery_report(results, in_full))
    report.extend(emulator_report(results, tables, in_full))
    advice = "A larger number of runs makes only the new ones."
    report.extend(precision_report(data, results.convergence(tables), design.budget, size, WIDE, advice))
    return report
