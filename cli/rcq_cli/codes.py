"""`rcq codes`: the catalogue."""

from typing import Any

import typer

from . import options
from .output import report

__all__ = ["app"]

app = typer.Typer(help="List the standard codes, or describe one.")


@app.command("list")
def list_codes(json: options.Json = False) -> None:
    """List the codes of the catalogue."""
    from rcq_golden.catalogue import code_names

    codes = [_facts(name) for name in code_names()]
    row = "{name:<16}{n:>6}{k:>6}{lifting:>5}{edges:>7}"
    heading = row.format(name="name", n="n", k="k", lifting="Z", edges="edges")
    report(json, {"codes": codes}, "\n".join([heading, *map(row.format_map, codes)]))


@app.command()
def info(code: options.CodeName, json: options.Json = False) -> None:
    """Show the size and the degrees of a code."""
    facts = _facts(code)
    text = {key.replace("_", " "): value for key, value in facts.items()}
    text["rate"] = f"{facts['rate']:.4g}"
    for key in ("lambda", "rho"):
        text[key] = " + ".join(
            f"{share:.4f} x^{degree - 1}" for degree, share in facts[key].items()
        )
    report(json, facts, text)


def _facts(name: str) -> dict[str, Any]:
    from rcq_golden import load_code
    from rcq_golden.encoder import encoder_for
    from rcq_golden.evolution import degree_distributions

    code = load_code(name)
    bit_degrees, check_degrees = degree_distributions(code)
    return {
        "name": code.name,
        "n": code.n,
        "m": code.m,
        "k": encoder_for(code).k,
        "rate": encoder_for(code).rate,
        "edges": code.edges,
        "lifting": code.lifting,
        "block_rows": code.block_rows,
        "block_columns": code.block_columns,
        "lambda": bit_degrees,
        "rho": check_degrees,
    }
