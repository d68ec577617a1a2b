"""Shows that rewards are fair: the audit of the paper's axioms, and the explanation."""
