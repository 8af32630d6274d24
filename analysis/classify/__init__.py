"""Supervised methods: sensor placement, PEP calibration and lung volume."""
