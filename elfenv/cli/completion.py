"""The values that a shell offers for a flag. With none, it offers files."""

from collections.abc import Callable

from typer import Context

from elfenv.cli.listing import catalogue

_LISTED = {
    "mechanism": "mechanisms",
    "scenario": "scenarios",
    "attack": "policies",
    "policy": "policies",
    "rivals": "policies",
    "loss": "losses",
    "incentive": "incentives",
}


def completer(flag: str) -> Callable[..., list[str]]:
    def complete(ctx: Context, incomplete: str) -> list[str]:
        # A flag with a few fixed values quotes each in its help.
        text = next(getattr(one, "help", "") for one in ctx.command.params if one.name == flag)
        names = [word for word in (text or "").split("`")[1::2] if word.isidentifier()]
        if flag in _LISTED:
            names += [entry["name"] for entry in catalogue()[_LISTED[flag]]]
        earlier = incomplete[: incomplete.rfind(",") + 1]
        return [earlier + name for name in dict.fromkeys(names)]

    return complete
