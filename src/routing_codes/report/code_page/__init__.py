"""One self-contained page on a code, or on several side by side."""

from routing_codes.report.code_page.findings import CodeFindings, Report
from routing_codes.report.code_page.write import write_report

__all__ = ["CodeFindings", "Report", "write_report"]
