"""The mechanisms that a class meets, in words for a student."""

PLAIN_WORDS = {
    "leader": "The least total loss wins.",
    "hedge": "The winner is picked at random. Your chance falls steeply as your total loss grows.",
    "elf-x": (
        "Each round raffles one happy point, likelier if you beat the average. The most points win."
    ),
    "fpl-elf": (
        "Each round raffles one sad point, likelier if your loss was high. The fewest points win."
    ),
}
