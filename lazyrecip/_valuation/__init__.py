"""The only way to a value: from memory, from the disk, or from the value function."""
