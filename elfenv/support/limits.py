"""The sizes past which a request is refused at once, before it can exhaust a machine.

Each reader of a stored file has a limit of its own: 1 MiB for a sweep file or a policy's card, 10
MiB for a tabular game, 64 MiB for a sweep's cell or a plug-in, 256 MiB for a study's JSON, 1 GiB
for a policy's weights, and 4 GiB for a checkpoint. A cell that is too large is computed again.
"""

MOST_EXPERTS = 1_000
MOST_ROUNDS = 1_000_000
MOST_CLASSES = 100
MOST_DEPTH = 32
"""Levels of lists and tables inside one another, in a TOML or JSON file."""
MOST_DIGITS = 300
"""In a whole number. A few more, and it has no float."""
MOST_GAME_BYTES = 4 * 2**30
"""Memory for one batch of games, which holds every round's beliefs."""
