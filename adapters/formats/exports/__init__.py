"""Stored sheets as files for other programs."""
