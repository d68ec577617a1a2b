"""The mathematics, and what a value function may offer. It imports no other layer."""
