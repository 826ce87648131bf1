"""`meternet play`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meternet.cli import groups
from meternet.cli.printing import mismatch_row, network_rows, say, say_lead, say_table

if TYPE_CHECKING:
    from meternet.runner.launch import LaunchOptions


@groups.with_groups(
    rules=groups.rules,
    launch_options=groups.launch_options,
    network=groups.network,
    logs=groups.logs(groups.Level.WARNING),
)
def play(
    game: Annotated[Path, typer.Argument(metavar="GAME.json", help="The day's forecasts and batteries.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="RESULT.json", parser=groups.named_path, help="Where to write the result."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seeds the starting schedules.")] = 0,
    *,
    rules: dict[str, Any],
    launch_options: "LaunchOptions",
    network: dict[str, Any],
) -> None:
    """Play one day's game on given forecasts."""
    from meternet.files import check_output, write_text
    from meternet.output.game_verdict import game_verdict
    from meternet.output.wording import EQUILIBRIUM
    from meternet.runner.play_game import play_game
    from meternet.scenarios.game_file import load_game
    from meternet.scenarios.schema import Scenario
    from utility_broker.messenger import short_list

    loaded = load_game(game)
    if out:
        check_output(out, game, ".json")
    result = play_game(loaded, launch_options, Scenario().changed(seed=seed, game=rules, network=network))
    if out:
        write_text(out, result.model_dump_json() + "\n")
    meaning = (
        EQUILIBRIUM if result.status == "equilibrium" else "the game ended before the plans came to rest"
    )
    among = f" among all but {short_list(result.frozen)}" if result.frozen else ""
    effort = (
        f"{result.rounds} rounds, {result.restarts} restarts, {result.turns:,} turns, {result.seconds:.2f} s"
    )
    say_lead([game_verdict(loaded, result).text])
    say_table(
        [
            ("Status", f"{result.status}{among}: {meaning}"),
            ("Effort", effort),
            ("Largest gain", f"{result.max_gain:.3%} of a bill is the most that a home could still save"),
            mismatch_row(result.mismatch_rms_kwh, result.no_scheme_rms_kwh),
            *network_rows(result.network),
        ]
    )
    say(f"Wrote {out}" if out else "Nothing written; add --out RESULT.json to save the schedules.")
