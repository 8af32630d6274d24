"""Marks and beats on a moving chest."""
