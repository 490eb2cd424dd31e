"""Proposing what is printed on a control strip, from one reading of it."""
