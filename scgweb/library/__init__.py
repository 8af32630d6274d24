"""Versioned models that a study trains, imports and activates."""
