"""`solarcap app`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from solarcap_num.cli.printing import print_line
from solarcap_num.core.errors import InputError


def app(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="8750 by default, or else any free one.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address to open.")
    ] = False,
) -> None:
    """Explore a study, check a formula or fit a file, in your browser."""
    if not find_spec("nicegui"):
        raise InputError(
            'The app needs NiceGUI. In the folder of solarcap-num, run: pip install ".[app]"'
        )
    import webbrowser

    from solarcap_num.app.server import serve

    def announce(address: str) -> None:
        print_line(f"Open {address} in your browser. Press Ctrl-C here to stop.")
        if not no_browser:
            webbrowser.open(address)

    serve(port, announce)
