"""The `furones fetch` command, which puts catalogued instances into the cache."""

import click

from furones_cli._errors import InputError
from furones_cli.catalog._cache import cache_directory
from furones_cli.catalog._instances import (
    SUITES,
    Instance,
    instances,
    is_named,
    named,
    suggestion,
    suite,
)
from furones_cli.cli import _options as shared
from furones_cli.cli._graphs import open_store
from furones_cli.cli._options import InstanceSource
from furones_cli.cli._terminal import FAILED, finish, live, say


@click.command("fetch")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--suite", "suites", type=click.Choice(list(SUITES)), multiple=True)
@shared.source_options
def command(names: tuple[str, ...], suites: tuple[str, ...], source: InstanceSource) -> None:
    """Put instances or whole suites into the cache.

    The default is the dimacs suite. FURONES_CACHE moves the cache. Exits 1 if one is missing.
    """
    wanted: dict[str, Instance] = {}
    for name in [*names, *suites] or ["dimacs"]:
        if name not in SUITES and not is_named(name):
            raise InputError(
                f"no suite or instance {name!r}{suggestion(name, [*SUITES, *instances()])}"
            )
        wanted |= {each.name: each for each in (suite(name) if name in SUITES else [named(name)])}
    from furones_cli.catalog._store import UnavailableError

    store, missing = open_store(source), {}
    with live("fetching", len(wanted)) as update:
        for done, instance in enumerate(wanted.values()):
            update(f"{done}/{len(wanted)} {instance.name}", completed=done)
            try:
                store.load(instance)
            except UnavailableError as error:
                missing[instance.name] = str(error)
            if store.cache_failed:
                raise InputError(f"the cache {cache_directory()} cannot be written")
    click.echo(
        f"{len(wanted) - len(missing)} of {len(wanted)} ready; the cache is {cache_directory()}"
    )
    explain_missing(missing)
    finish(FAILED if missing else 0)


def explain_missing(causes: dict[str, str]) -> None:
    """Print the missing instances, grouped by cause, and advice on how to supply them.

    `causes` maps the name of each missing instance to the cause.
    """
    from furones_cli.catalog._store import how_to_supply

    for cause in dict.fromkeys(causes.values()):
        say(f"missing ({cause}): {', '.join(name for name in causes if causes[name] == cause)}")
    if causes:
        say(f"To supply them, {how_to_supply()}.")
