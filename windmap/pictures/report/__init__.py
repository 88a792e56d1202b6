"""`report`: one web page of an atlas."""

from windmap.pictures.report.page import write_report

__all__ = ["write_report"]
