"""Shows that rewards are fair, by an audit of the paper's axioms and by an explanation.

`explain` in `explanation` says what each member gains from each other one. `audit` tabulates a
mechanism's `payouts` in every subset, checks them against the `axioms`, and returns `findings`. To
add a check, write a function in `axioms`, list it in `audit`, and give its meaning in `findings`.

The axioms must be checked on the payouts themselves, and never assumed from the way in which those
were computed. That is why any mechanism can be audited.
"""
