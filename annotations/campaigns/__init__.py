"""Blinded scoring: from a sample of beats to each rater's answers."""
