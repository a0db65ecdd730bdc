"""A calibration's report: one HTML file that needs nothing else."""

from calibration.report.page import write_report

__all__ = ["write_report"]
