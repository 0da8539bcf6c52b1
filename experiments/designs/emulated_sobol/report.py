"""An emulator study's report, which says what moves each output, which way, and how well the emulator fits."""

from housecarlo.analysis.reporting.report import MAIN_FINDINGS, Report
from housecarlo.experiments.designs.emulated_sobol.findings import findings_of
from housecarlo.experiments.designs.emulated_sobol.results import EmulatedSobolResults
from housecarlo.experiments.results.convergence import precision_report
from housecarlo.experiments.results.emulation.discovery_report import discovery_report
from housecarlo.experiments.results.emulation.report import emulator_report
from housecarlo.experiments.results.index_findings import index_sentences, main_sentences
from housecarlo.experiments.results.shared_report import drivers_title

WIDE = 0.3  # an interval wider than this says little, even one that allows for the emulator's error


def build_report(results: EmulatedSobolResults, in_full: bool) -> Report:
    """Report on an emulator study. `in_full` adds the figures."""
    data, design, tables = results.data, results.design, results.analyse()
    factors, size = design.factor_names(data.metadata.space), f"{design.runs:,} runs"
    findings = findings_of(results, tables)
    report = Report(index_sentences(data, factors, findings, "total", size), title=drivers_title(data))
    report.extend(discovery_report(results, in_full))
    report.main = [*report.main, *main_sentences(data, findings, is_total=True)][:MAIN_FINDINGS]
    report.extend(emulator_report(results, tables, in_full))
    advice = "A larger number of runs makes only the new ones."
    report.extend(precision_report(data, results.convergence(tables), design.budget, size, WIDE, advice))
    return report
