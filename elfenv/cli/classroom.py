"""`elfenv classroom`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Option

from elfenv.support.errors import InputError

_STORE = Path("classroom.sqlite")


def classroom(
    port: Annotated[int, Option(help="The port. 0 takes any free one.")] = 2718,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the address, and open no browser.")
    ] = False,
    host: Annotated[
        str, Option(help="The address to listen on. Give this computer's own to let others in.")
    ] = "127.0.0.1",
    export: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write the lessons as static files, and serve nothing."),
    ] = None,
    live: Annotated[
        bool, Option("--live", help="Host a game that students join from their phones.")
    ] = False,
    store: Annotated[
        Path | None,
        Option(metavar="FILE", help=f"Where --live keeps the class. By default, {_STORE}."),
    ] = None,
    zoo: Annotated[
        Path | None,
        Option(metavar="DIR", help="Saved policies that play as bots. By default, agents/."),
    ] = None,
    proxy: Annotated[
        str | None,
        Option(
            metavar="ADDRESS",
            help="A proxy or tunnel that --live trusts to say who sent a request, in "
            "X-Forwarded-For. For one on this computer, give 127.0.0.1. Unless it is named, the "
            "whole class shares its address, and one student's wrong codes can make others wait.",
        ),
    ] = None,
) -> None:
    """Open six interactive lessons in the browser, export them, or host a live game.

    A live class can have 500 students and 50 games. A game can have 20 rounds, and groups of up
    to 6. Trained bots play only in groups of the size that they were trained in.
    """
    from elfenv.classroom.export import write_lessons
    from elfenv.classroom.server import address_of, listening, open_browser, serve_files

    if live and export:
        raise InputError("Give --live or --export, not both: a live game needs a running server.")
    if not live and (store or zoo or proxy):
        raise InputError("--store, --zoo and --proxy belong to the live game. Add --live.")
    if export:
        first_page = write_lessons(export)
        print(f"Saved in {export}. Open {first_page}, or put the folder on any web host.")
        return
    with listening(host, port) as listener:
        if live:
            from elfenv.classroom.live import host_class

            host_class(listener, store or _STORE, zoo, browser=not no_browser, proxy=proxy)
            return
        with TemporaryDirectory(prefix="elfenv-classroom-") as folder:
            write_lessons(Path(folder))
            print(f"The classroom is at {address_of(listener)} (Ctrl-C stops it)", flush=True)
            if not no_browser:
                open_browser(address_of(listener))
            serve_files(Path(folder), listener)
