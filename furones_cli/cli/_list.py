"""The `furones list` command, which lists the catalogued instances and the suites."""

import json
from dataclasses import asdict

import click

from furones_cli.catalog._addresses import public_addresses
from furones_cli.catalog._cache import cache_directory, is_cached
from furones_cli.catalog._instances import SUITES, Instance, instances, suite


@click.command("list")
@click.option(
    "--suite", "name", type=click.Choice(list(SUITES)), help="Only this suite's instances."
)
@click.option("--addresses", is_flag=True, help="Print a download address for each instead.")
@click.option(
    "--format", "style", type=click.Choice(["text", "json"]), default="text", show_default=True
)
def command(name: str | None, addresses: bool, style: str) -> None:
    """List the catalogued instances and the suites."""
    chosen = suite(name) if name else list(instances().values())
    if addresses:
        for address in {public_addresses(each)[0]: 0 for each in chosen if not each.constructed}:
            click.echo(address)
        return
    if style == "json":
        facts = [
            asdict(each)
            | dict.fromkeys(("vertices", "edges", "best_known", "digest") * each.drawn)
            | {"problem": each.problem, "source": _source(each)}
            for each in chosen
        ]
        click.echo(json.dumps(facts))
        return
    from furones_cli.report.layout._table import Table

    rows = [
        {"Instance": each.name, "Problem": each.problem, **_facts(each), "Status": _source(each)}
        for each in chosen
    ]
    notes = ["* Not proved optimal."] * (not chosen[0].drawn) + [f"Cache: {cache_directory()}"]
    notes += [f"Suite {key}: {text}" for key, text in SUITES.items() if name in (None, key)]
    Table("Instances", rows, notes).print()


def _facts(instance: Instance) -> dict[str, object]:
    if instance.drawn:
        return {}
    value = f"{instance.best_known}{'' if instance.proven else '*'}"
    return {"Vertices": instance.vertices, "Edges": instance.edges, "Best known": value}


def _source(instance: Instance) -> str:
    return (
        "constructed" if instance.constructed else "cached" if is_cached(instance) else "download"
    )
