"""What a policy earns over honesty.

A round's *advantage* is what its report adds to the expert's payoff, were the expert honest from
then on. Summed along the policy's own play, advantages are an unbiased estimate of its gain.
"""
