"""A PLC and a stack light, over Modbus TCP."""
