"""Only keeps a released name importing. The ICG's points are in analysis.references."""

from analysis.references.icg import find_icg_points

__all__ = ["find_icg_points"]
