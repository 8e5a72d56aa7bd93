"""Input that is nested too deeply, or is past another limit, gets a message that says so."""

import pytest

from experiments import InputError, load_scenario, load_sweep, scenario_from_data, sweep
from experiments.app.uploads import Upload, from_text
from tests.builders import fleet

KEY = ".".join(["a"] * 1500)
LIST, TABLE = "[" * 1500 + "]" * 1500, "{a=" * 1500 + "1" + "}" * 1500
TEXTS = {
    "key": f"description.{KEY} = 1",
    "vast key": f"{'.'.join([KEY] * 200)} = 1",
    "quoted key": " . ".join(['"a"'] * 1500) + " = 1",
    "heading": f"[vary.{KEY}]",
    "list": f"description = {LIST}",
    "table": f"description = {TABLE}",
    "keys in tables": "description = " + ("{" + ".".join(["a"] * 20) + "=") * 80 + "1" + "}" * 80,
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_deep_toml_is_refused_wherever_it_is_read(fishery, tmp_path, text):
    (tmp_path / "deep.toml").write_text(text := f'model = "fleet"\n{text}')
    for command in (["check"], ["rank", "starter"], ["sweep", "starter", "--design"]):
        code, printed = fishery(*command, "deep.toml")
        assert (code, "deep.toml: keys, tables or lists are nested past the limit" in printed) == (2, True)
    for read in (lambda: from_text(text, fleet()), Upload([("deep.toml", text.encode())]).scenario):
        with pytest.raises(InputError, match="nested past the limit"):
            read()


SETTINGS = [f"description.{KEY}=1", f"description={LIST}", f"description={TABLE}", f"sea.habitat{'[0]' * 1500}=1"]


@pytest.mark.parametrize("setting", SETTINGS, ids=["key", "list", "table", "places"])
@pytest.mark.parametrize("command", ["check starter --set", "sweep starter --vary", "optimise starter --vary"])
def test_so_is_a_deep_flag(fishery, command, setting):
    code, printed = fishery(*command.split(), setting)
    assert (code, "nested past the limit" in printed, len(printed) < 300) == (2, True, True)


def test_so_is_a_deep_value_from_python_and_a_long_key_in_quotes(fishery, tmp_path):
    deep = {}
    for _ in range(1500):
        deep = {"a": deep}
    with pytest.raises(InputError, match="nested past the limit"):
        fleet().with_values({"description": deep})
    with pytest.raises(InputError, match="description"):
        scenario_from_data({"model": "fleet", "description": deep})
    (tmp_path / "deep.toml").write_text(f'[vary]\n"{KEY}" = [1]')
    for command in (["rank", "starter"], ["sweep", "starter", "--design"]):
        assert "nested past the limit" in fishery(*command, "deep.toml")[1]


def test_a_number_too_long_to_print_is_refused(fishery, tmp_path):
    (tmp_path / "vast.toml").write_text("format = 0x" + "f" * 5000)
    assert "a number has over 1,000 digits" in fishery("check", "vast.toml")[1]
    assert fishery("check", "starter", "--set", "seed=" + "9" * 5000)[0] == 2


def test_a_run_too_short_for_a_step_is_refused(fishery):
    code, printed = fishery("check", "eez", "--set", "years=1e-20")
    assert (code, "years: 1e-20 is too short" in printed) == (2, True)


def test_a_null_in_the_description_loses_no_run(fishery):
    assert fishery("run", "starter", "--set", "days=2", "--set", r'description="a\u0000"', "--no-report")[0] == 0


def test_a_folder_is_no_input_file(fishery):
    assert 'sea.bathymetry: "." is a folder' in fishery("check", "salish-sea", "--set", "sea.bathymetry=.")[1]


def test_dots_and_brackets_in_text_are_not_nesting(tmp_path):
    (tmp_path / "bay.toml").write_text(f"# {KEY}\n" + fleet(description=KEY + LIST).to_toml())
    assert load_scenario(tmp_path / "bay.toml").description == KEY + LIST


def test_deep_json_in_a_sweeps_folder_is_damage(tmp_path):
    sweep(fleet(days=2), replicates=2, workers=1, report=False, out=tmp_path)
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write("[" * 100_000 + "\n")
    assert load_sweep(tmp_path).finished == 2
    for name in ("points.json", "sweep.json"):
        (tmp_path / name).write_text("[" * 100_000)
        with pytest.raises(InputError, match=f"{name} is .*damaged"):
            load_sweep(tmp_path)


@pytest.mark.parametrize("name", ["starter", "logistic", "eez", "seasonal-pde-cod", "integrodifference-cod"])
@pytest.mark.parametrize("count", [21, 40])
def test_too_many_species_are_counted(name, count):
    scenario = load_scenario(name)
    [species] = scenario.species.values()
    with pytest.raises(InputError, match=f"species: this has {count} entries. Give at most 20"):
        scenario.with_values({"species": {f"fish{number}": species for number in range(count)}})
