"""Measurement files, as instruments write them and people save them. `files.py` is the way in."""
