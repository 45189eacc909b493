"""A proved polynomial, written so that its author can see whether it is the rule they meant."""

from collections.abc import Iterable, Sequence
from decimal import Context
from typing import NamedTuple

from flint import fmpq

from elfenv.exact.proofs.bounds import Polynomial

MOST_TERMS, _SIMPLE = 12, 1000


class Formula(NamedTuple):
    experts: int
    rounds: int
    text: str
    is_constant: bool


def clearest(formulas: Iterable[Formula]) -> Formula:
    """The smallest in which a report matters, with two rounds if it can, to show how they mix."""
    return min(formulas, key=lambda one: (one.is_constant, one.experts, abs(one.rounds - 2)))


def written(polynomial: Polynomial, names: Sequence[str]) -> str:
    """The lowest powers first, and terms with the same coefficient together."""
    if polynomial.is_zero():
        return "0"
    terms = sorted(polynomial.terms(), key=lambda term: sum(term[0]))
    groups: dict[tuple[fmpq, bool], list[str]] = {}
    for powers, value in terms[:MOST_TERMS]:
        factors = [_power(name, int(power)) for name, power in zip(names, powers, strict=True)]
        product = "·".join(filter(None, factors))
        groups.setdefault((value, bool(product)), []).append(product)
    text = ""
    for (value, _), products in groups.items():
        if text:
            text += " − " if value < 0 else " + "
        elif value < 0:
            text = "−"
        text += _multiple(abs(value), products)
    if len(terms) > MOST_TERMS:
        text += f" + … ({len(terms):,} terms in all)"
    return text


def _power(name: str, power: int) -> str:
    if power == 0:
        return ""
    return name if power == 1 else f"{name}^{power}"


def _multiple(value: fmpq, products: list[str]) -> str:
    total = products[0] if len(products) == 1 else f"({' + '.join(products)})"
    if not total:
        return _number(value)
    if value.p == 1 and value.q <= _SIMPLE:
        return total if value.q == 1 else f"{total}/{value.q}"
    return f"{_number(value)}·{total}"


def _number(value: fmpq) -> str:
    is_whole = value.q == 1 and value.p <= _SIMPLE**3
    if is_whole or max(value.p, value.q) <= _SIMPLE:
        return str(value)
    return f"{Context(prec=6).divide(int(value.p), int(value.q)).normalize():g}"
