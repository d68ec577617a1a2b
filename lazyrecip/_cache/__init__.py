"""The disk cache: the only code that knows its format and a value function's identity."""
