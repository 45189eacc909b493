"""The search for one paying lie.

Under belief independence, if any policy pays then some single lie does, with honest play after it.
So a game needs only one uncertain round, and judging a lie takes one law for each outcome.
"""
