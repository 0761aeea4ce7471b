"""Texts that the command line and Python must read alike."""

# The text, its seconds and its cycles.
POINT_TIMES = [("1s+2cycles", 1, 2), ("500ms", 0.5, 0), ("3cycles", 0, 3), ("2min", 120, 0),
               ("1 cycle + 0.5 h", 1800, 1), ("1e+1", 10, 0), ("1cycle+2s", 2, 1)]
BAD_POINT_TIMES = ["fast", "5m", "0s", "-1s", "1s+2s", "1s+", "cycles", "2periods", "1e999s", "nan"]
