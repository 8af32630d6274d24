"""Uploads, their decoded signals, and the runs that analyse them."""
