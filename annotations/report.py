"""Only keeps a released name importing. The report is in annotations.reports."""

from annotations.reports.report import REFERENCES

__all__ = ["REFERENCES"]
