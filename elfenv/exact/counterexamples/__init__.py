"""The search for one paying lie.

Under belief independence, if any policy pays then some single lie does, with honest play after it.
So a game needs only one uncertain round, and judging a lie takes one law for each outcome.

A trial draws a seat, a round, a belief, the rivals' reports on each outcome, and the other rounds'
reports. The draws mix uniform, extreme, tied, nearly tied and copied reports. Honesty is compared
with steps from 0.5 down to 5e-6, with certainties, and with what a rival says. If that finds
nothing, a few small games are solved, in which a lie may wait for certain selections.

A rival's report may depend on the outcome, since it may know more. Much of the literature holds
rivals' reports fixed, so a game with fixed reports is then sought, and is kept if there is one.
"""
