"""The sheet message, in JSON and in MessagePack."""
