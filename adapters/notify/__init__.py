"""Notices of alarms, by mail, chat or web hook."""
