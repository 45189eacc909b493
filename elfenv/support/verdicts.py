"""The verdicts, as results and their JSON spell them."""

MANIPULABLE = "manipulable"
NONE_FOUND = "none-found"
WITHHELD = "withheld"
TRUTHFUL = "truthful"
PROVED = "proved"
UNDECIDED = "undecided"
