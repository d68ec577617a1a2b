"""Planners say which coalitions to value next. They know bitmasks, and neither labels nor I/O."""
