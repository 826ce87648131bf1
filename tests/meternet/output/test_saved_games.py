import json

import meternet


def test_a_saved_result_says_which_epsilon_it_was_played_with(tmp_path):
    scenario = {"days": 1, "intervals": 4, "game": {"epsilon": 0.05}, "households": [{"count": 2}]}
    meternet.run(scenario, out=tmp_path, save_games=True)
    assert json.loads((tmp_path / "games" / "2025-05-05.result.json").read_text())["epsilon"] == 0.05
