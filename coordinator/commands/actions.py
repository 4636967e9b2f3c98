"""What each command does. Each imports only what it needs, because the larger libraries load slowly."""

import argparse
import asyncio
import contextlib
import dataclasses
import functools
import sys
from collections.abc import Coroutine, Iterable
from pathlib import Path
from typing import Any

from coordinator.commands.interrupts import Interrupts
from coordinator.run.options import Options
from protocol.names import printable


def perform(args: argparse.Namespace, interrupts: Interrupts, started_s: float) -> None:
    given = vars(args)
    names = [each.name for each in dataclasses.fields(Options)]
    options = Options(**{name: given[name] for name in names if name in given})
    if args.command in ("check", "split"):
        _check_or_split(args, options)
    elif args.command in ("announce", "join", "admit"):
        _enrol(args, options)
    elif args.command == "replay":
        from coordinator.study import replay

        print(replay.run(args.subject, given.get("scenario")))
    elif args.command == "leak":
        from coordinator.study import leak

        print(leak.run(args.subject))
    else:
        from coordinator.fleet.local import ForkServer

        interrupts.last_act = ForkServer.end_all
        forks = args.command != "serve" and options.forks_agents
        with ForkServer.started_early() if forks else contextlib.nullcontext():
            _plan(args, options, interrupts, started_s)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _check_or_split(args: argparse.Namespace, options: Options) -> None:
    import scenarios

    scenario = scenarios.load(args.subject)
    _warn(scenario.warnings)
    if args.command == "check":
        print(scenario.describe())
        return
    from coordinator.fleet import enrol

    count = len(enrol.split(scenario, options.privacy, options.group_size, args.out).members)
    print(f"Wrote {args.out / 'market.yaml'}, the coordinator's key, and {count} private folders.")
    print("Give each building its own folder, and nobody else's.")


def _enrol(args: argparse.Namespace, options: Options) -> None:
    from coordinator.fleet import announcement

    if args.command == "admit":
        market = announcement.admit(args.subject, args.cards)
        print(f"Wrote {args.subject / announcement.MARKET}. Send it to every building.")
        print(*map(printable, market.describe()), sep="\n")
        return
    if args.command == "announce":
        terms, warnings = announcement.announce(args.subject, options.privacy, options.group_size, args.out)
        done = f"{args.out / announcement.ANNOUNCEMENT} for every building, and the coordinator's own key"
    else:
        applicant, warnings = announcement.join(args.subject, args.house, args.out, "renew" in args)
        terms, private, card = applicant.terms, args.out / announcement.BUILDING, args.out / announcement.CARD
        done = f"{private}, which stays here, and {card}, which goes to the coordinator"
    _warn(warnings)
    if terms.privacy == "secure":
        seen = f"sums over groups of at least {terms.group_size}, or over all if fewer take part"
        print(printable(f"{terms.name}: the coordinator will see {seen}."))
    else:
        seen = "the coordinator will see each building's hourly load. `announce --privacy secure` hides it."
        _warn([f"this market is in open mode, so {seen}"])
    print(f"Wrote {done}.")


def _plan(args: argparse.Namespace, options: Options, interrupts: Interrupts, started_s: float) -> None:
    import scenarios
    from coordinator.output.screen import for_stdout
    from coordinator.run import runs

    out = vars(args).get("out") or _default_out(args.subject)
    load = functools.partial(scenarios.load, args.subject)
    with contextlib.closing(for_stdout()) as screen:
        if args.command == "serve":
            work = runs.serve(args.subject, out, options, screen, started_s, args.compare)
        elif args.command == "front":
            work = runs.front(load, out, options, screen, started_s, args.points)
        elif args.command == "pathway":
            from coordinator.pathway import steps

            work = steps.pathway(load, out, options, screen, started_s, args.years)
        else:
            work = runs.run(load, out, options, screen, started_s, compare=args.command == "compare")
        asyncio.run(_cancellable(work, interrupts))


def _default_out(subject: Path) -> Path:
    general = subject.stem in ("scenario", "market", "", ".", "..")
    return Path("results") / ((subject.resolve().parent.name if general else subject.stem) or "run")


async def _cancellable(work: Coroutine[Any, Any, None], interrupts: Interrupts) -> None:
    task = asyncio.ensure_future(work)
    interrupts.cancel = functools.partial(task.get_loop().call_soon_threadsafe, task.cancel)
    await task
