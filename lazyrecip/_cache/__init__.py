"""The disk cache: the only code that knows its format, and where a function's values are filed."""
