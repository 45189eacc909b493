"""What a rule says of itself, for a reader who will not open its code."""

import inspect

from elfenv.mechanisms.base import Mechanism


def in_plain_words(mechanism: Mechanism) -> str | None:
    """Its `in_plain_words`, or else its docstring's first paragraph, as a sentence.

    Neither is inherited, since a parent's words describe the parent's rule.
    """
    own, kind = vars(mechanism), type(mechanism)
    if "law" in own:
        words = own["law"].__doc__ if inspect.isfunction(own["law"]) else None
    else:
        words = own.get("in_plain_words") or vars(kind).get("in_plain_words") or kind.__doc__
    # A dataclass with no docstring is given its signature as one.
    if not isinstance(words, str) or not words.strip() or words.startswith(f"{kind.__name__}("):
        return None
    sentence = " ".join(inspect.cleandoc(words).split("\n\n")[0].split())
    return sentence if sentence.endswith((".", "!", "?")) else f"{sentence}."
