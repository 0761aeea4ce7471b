"""Instruments that behave as their manuals say, on loopback sockets and pseudo-terminals."""
