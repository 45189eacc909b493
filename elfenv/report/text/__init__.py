"""The wording and the forms of numbers that descriptions share."""
