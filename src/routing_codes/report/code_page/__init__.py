"""One self-contained page on a code, or on several side by side."""

from routing_codes.report.code_page.findings import Report
from routing_codes.report.code_page.write import write_report
