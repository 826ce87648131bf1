"""`meternet verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meternet.cli.printing import say, say_table
from meternet.errors import InputError

if TYPE_CHECKING:
    from meternet.verification import Report

_LONG_SEARCH = 200
"""So many schedules take long enough to need a word of warning."""


def verify(
    path: Annotated[
        Path,
        typer.Argument(metavar="DIR|GAME.json", help="The folder of a run or a utility, or a game file."),
    ],
    result: Annotated[
        Path | None, typer.Argument(metavar="[RESULT.json]", help="The result of that game.")
    ] = None,
    sample: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Search only N homes of each game; 0 skips the search."),
    ] = None,
    later_games: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="Of a run's games after midnight, search only N.", show_default="200"
        ),
    ] = None,
    epsilon: Annotated[
        float | None,
        typer.Option(help="The epsilon that the games were played with. Else the one on record, or 0.001."),
    ] = None,
) -> None:
    """Check a run or a game's result independently. Exit 0 if it is sound, and 1 if it is not."""
    from meternet.verification import verify_game, verify_run

    def warn_if_long(report: "Report") -> None:
        if sample is None and report.to_search > _LONG_SEARCH:
            say(
                f"The replay found no fault. Searching {report.to_search:,} schedules takes a while; "
                "--sample N searches only N homes of each game.",
                error=True,
            )

    if epsilon is not None and not 0 <= epsilon < 1:
        raise InputError(f"--epsilon: should be at least 0 and less than 1, not {epsilon}")
    if result:
        report = verify_game(path, result, epsilon=epsilon, sample=sample)
    elif path.is_dir():
        report = verify_run(
            path, epsilon=epsilon, sample=sample, later_games=later_games, before_search=warn_if_long
        )
    else:
        found = "is not a folder" if path.exists() else "no such folder"
        raise InputError(f"{path}: {found}; give the folder of a run, or GAME.json and RESULT.json")
    if report.fault:
        say(f"Not sound: {report.fault}")
        raise typer.Exit(1)
    say(f"{'Only partly checked' if report.unknown_tariffs else 'Sound'}: {result or path}")
    say_table(_rows(report))
    if report.unknown_tariffs:
        say(
            f"{path}: the tariff {report.unknown_tariffs[0]!r:.80} is unknown. If it is your own, give its "
            "class to verify_run or verify_game in Python.",
            error=True,
        )
        raise typer.Exit(2)


def _rows(report: "Report") -> list[tuple[str, str]]:
    def several(count: int, one: str, many: str) -> str:
        return f"{count:,} {one if count == 1 else many}"

    games = f"{several(report.equilibria, 'equilibrium', 'equilibria')}, {report.unsettled:,} unsettled"
    if report.unknown_tariffs:
        games += ", as the files say"
    cars = f", and {several(report.sessions, 'car session', 'car sessions')}" if report.sessions else ""
    rows = [
        (
            "Replayed",
            f"{several(report.days, 'day', 'days')} of {several(report.homes, 'home', 'homes')}{cars}",
        ),
        ("Games", games),
    ]
    if report.schedules:
        limited = ", as --sample asks" if report.searched < report.to_search else ""
        rows.append(("Searched", f"{report.searched:,} of {report.schedules:,} schedules{limited}"))
    if report.searched and report.later_games:
        more = "; --later-games N searches N" * (report.later_games_searched < report.later_games)
        rows.append(
            ("Later games", f"{report.later_games_searched:,} of {report.later_games:,} searched{more}")
        )
    if report.searched and report.equilibria:
        gain = f"{report.largest_gain:.3%} of a bill in an equilibrium; {report.allowed_gain:.3%} is allowed"
        rows.append(("Largest gain", gain))
    if report.cars_searched:
        gain = f"{report.largest_car_gain:.3%} with a car moved too; {report.allowed_car_gain:.3%} is allowed"
        rows.append(("Largest gain", f"{gain} ({several(report.cars_searched, 'schedule', 'schedules')})"))
    if report.searched and report.unsettled:
        rows.append(("Largest gain", f"{report.largest_unsettled_gain:.3%} of a bill in an unsettled game"))
    return rows + [("Not checked", note) for note in report.not_checked]
