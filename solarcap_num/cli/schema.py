"""`solarcap schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from solarcap_num.cli.options import Overwrite
from solarcap_num.cli.printing import print_line


def schema(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write this file, and do not print it.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Print the JSON Schema of a study, for editors and forms."""
    from solarcap_num.studies.kinds import KINDS, kind_named
    from solarcap_num.studies.spec.json_schema import study_schema
    from solarcap_num.studies.store.safe_files import refuse_existing, replacing

    kinds = {name: kind_named(name).keys for name in KINDS}
    text = json.dumps(study_schema(kinds), allow_nan=False)
    if output is None or output == Path("-"):
        print_line(text)
        return
    refuse_existing(output, overwrite)
    with replacing(output) as draft:
        draft.write_text(text + "\n", "utf-8")
    print_line(f"Wrote {output}.")
