"""Results for people: an HTML report, its plots, and text for the terminal."""

from perdure.reports.report import CONTENT_SECURITY_POLICY, Plot, Report

__all__ = ["CONTENT_SECURITY_POLICY", "Plot", "Report"]
