"""The earlier path of `windmap.write_report`."""

from windmap.pictures.report import write_report

__all__ = ["write_report"]
