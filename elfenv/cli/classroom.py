"""`elfenv classroom`."""

from typing import Annotated

from typer import Option


def classroom(
    port: Annotated[int, Option(help="The port on 127.0.0.1. 0 takes any free one.")] = 2718,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the address, and open no browser.")
    ] = False,
) -> None:
    """Open six interactive lessons in the browser. They run offline."""
    from elfenv.classroom.server import serve

    serve(port, browser=not no_browser)
