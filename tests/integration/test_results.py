"""Result files: merging, comparing and plotting."""
import json
import xml.etree.ElementTree

import pytest

from harness import BUILD, ROOT, private, run
from samples import SWEEP
from test_jobs import rows_of


def offline(*arguments, **options):
    return run(BUILD / "rlim", *arguments, **options)


@pytest.fixture
def sweep(rlim, tmp_path):
    def run_sweep(text, *flags, name="result"):
        (tmp_path / "sweep.yaml").write_text(text)
        (tmp_path / name).write_text(rlim("sweep", tmp_path / "sweep.yaml", *flags))
        return tmp_path / name
    return run_sweep


def test_the_paper_sweep_has_77_points_of_16_schemes():
    checked = private("sweep", ROOT / "config/sweeps/paper.yaml", "--check", "--json").stdout
    assert json.loads(checked)["sweep_rows"] == 77 * 16 > json.loads(checked)["points"]


def test_shards_with_stopping_rules_merge_to_the_same_bytes(sweep):
    text = SWEEP + "stop_precision: 0.5\nmax_bits: 100000\n"
    shards = [sweep(text, "--shard", f"{index}/8", name=f"{index}") for index in range(8)]
    for form in ("--csv", "--json"):
        assert offline("merge", *shards, form).stdout == sweep(text, form).read_text()


def test_merge_names_what_is_wrong(sweep):
    first, second, third = (sweep(SWEEP, "--shard", f"{index}/3", name=f"s{index}")
                            for index in range(3))
    foreign = sweep(SWEEP + "seed: 2", "--shard", "1/3", name="foreign")
    halves = sweep(SWEEP, "--shard", "1/2", name="halves")

    def refusal(*files):
        done = offline("merge", *files, "--csv", status=2)
        assert done.stdout == ""
        return done.stderr

    assert "missing: 0/3, 2/3" in refusal(second)
    assert "1/3 is repeated" in refusal(first, second, second, third)
    assert f"{foreign} is a foreign shard" in refusal(first, foreign, third)
    assert "another number of shards" in refusal(first, halves)
    whole = second.read_text()
    for damaged, cause in ((whole[:len(whole) // 2], f"{second}:"), ("", "is empty"),
                           (whole.replace('version": 1,', 'version": 2,'), "from a newer rlim"),
                           (whole.replace("fixed_length", "unfinished"), "is unfinished"),
                           (json.dumps({**json.loads(whole), "rows": []}), "missing from all")):
        second.write_text(damaged)
        assert cause in refusal(first, second, third)


def test_a_point_without_errors_shows_an_upper_bound(sweep):
    assert "< 1.84e-02" in sweep("molecules: 50000\ntest_bits: 320\ntrain_bits: 800").read_text()


def test_compare_counts_wins_ties_and_doubt():
    def row(x, scheme, ber, spread=0.01):
        return {"row": 0, "panel": "p", "x_name": "k", "x": x, "scheme": scheme, "order": 3,
                "series": scheme, "stop": "fixed_length", "bits": 100, "ber": ber,
                "ber_low": ber * (1 - spread), "ber_high": ber * (1 + spread) or 0.001}
    rows = [row(1, "rlim", 0.1), row(1, "rll", 0.2), row(1, "mec", 0.4),
            row(2, "rlim", 0.1, 0.9), row(2, "rll", 0.4, 0.9),
            row(3, "rlim", 0.3), row(3, "rll", 0.2), row(3, "mec", 0.1),
            row(4, "rlim", 0.0), row(4, "rll", 0.0),
            row(5, "rlim", 0.0), row(5, "rll", 0.1), {**row(5, "mec", 0), "bits": 0}]
    result = json.dumps({"format": "rlim-result", "format_version": 1, "shard_index": 0,
                         "shard_count": 1, "rows": rows})
    comparison = json.loads(offline("compare", "--json", input=result).stdout)
    [order] = comparison["rlim_against_rll"]
    assert order["rlim"] == {"wins": 3, "within_intervals": 1, "ratios": 2, "mean_ratio": 3}
    assert (order["rll"]["wins"], order["ties"], comparison["rows_not_run"]) == (1, 1, 1)
    assert ([(winner["series"], winner["wins"], winner["tied_best"])
             for winner in comparison["winners"]] == [("rlim", 3, 1), ("mec", 1, 0), ("rll", 0, 1)])
    assert "3 (1)" in offline("compare", input=result).stdout


def test_csv_as_a_spreadsheet_saves_it_gives_the_same_tables(sweep):
    text = sweep(SWEEP, "--csv").read_text()
    resaved = text.replace(",", ";").replace(".", ",").replace("false", "FALSE")
    assert (offline("compare", input=resaved.replace("\n", "\r\n").encode("utf-16")).stdout.decode()
            == offline("compare", sweep(SWEEP, "--json")).stdout)


@pytest.mark.parametrize("ending, start",
                         [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_plots_in_each_format(sweep, tmp_path, ending, start):
    done = offline("plot", sweep(SWEEP, "--csv"), "-o", tmp_path / f"a b.{ending}")
    assert (tmp_path / f"a b.{ending}").read_bytes().startswith(start) and done.stderr == ""


def test_plots_on_the_terminal_and_from_a_job(client, rlim):
    job = client.watch(client.submit(SWEEP.replace("[300, 500]", "40000")).job).job
    drawn = rlim("plot", "--job", job)
    assert "rll-3" in drawn and "v" in drawn


def test_a_plot_shows_the_chosen_panels(sweep):
    result = sweep("test_bits: 160\ntrain_bits: 160\n"
                   "panels: [{name: near}, {name: 'far,wide'}, {name: nearer}]", "--csv")
    svg = offline("plot", result, "--format", "svg", "--panel", "far,wide,near").stdout
    assert [name for name in ("near", "far,wide", "nearer") if f">{name}<" in svg] == [
        "near", "far,wide"]
    assert "'far'" in offline("plot", result, "--panel", "near,far", status=2).stderr
    assert "once" in offline("plot", result, "--panel", "near", "--panel", "nearer",
                             status=2).stderr


def test_a_users_text_stays_text(sweep, tmp_path):
    title = "=a_b^c `touch hit` \"; system('touch hit') @x \\1 <&> µ,"
    result = sweep(SWEEP + f"title: {json.dumps(title)}", "--csv")
    assert rows_of(result.read_text())[0]["title"] == "'" + title
    svg = offline("plot", result, "--format", "svg", cwd=tmp_path).stdout
    assert title in "".join(xml.etree.ElementTree.fromstring(svg).itertext())
    assert not (tmp_path / "hit").exists()


def test_a_failed_plot_leaves_the_old_picture(sweep, tmp_path):
    picture = tmp_path / "kept.svg"
    picture.write_text("old")
    done = offline("plot", sweep(SWEEP, "--csv"), "-o", picture, status=1, env={"PATH": "/none"})
    assert "gnuplot" in done.stderr and picture.read_text() == "old"


FOR_A_PAPER = """scheme: uncoded
interval: {from: 20us, to: 160us, factor: 2}
degradation: [10000, 35000]
distance: 0.3
radius: 0.25
test_bits: 2000
"""


def test_a_figure_has_symbols_units_and_marks_for_measurements(sweep, tmp_path):
    (measured := tmp_path / "own.csv").write_text("series,x,ber\nrig,3e-5,0.2\nrig,1e-4,0.1\n")
    result = sweep(FOR_A_PAPER, "--csv")
    svg = xml.etree.ElementTree.fromstring(offline("plot", result, "--format", "svg").stdout)
    texts = {"".join(text.itertext()).strip() for text in svg.findall(".//{*}text")}
    assert {"interval tₛ₀ (µs)", "20", "160", "10-4", "uncoded, κ = 10⁴ s⁻¹",
            "uncoded, κ = 3.5×10⁴ s⁻¹"} <= texts and "main" not in texts
    offline("plot", result, measured, "--size", "column", "--x-range", ":2e-4", "--y-range",
            "1e-5:0.5", "-o", tmp_path / "|a b.gp")
    script = (tmp_path / "|a b.gp").read_text()
    for line in ("\nset logscale x\n", ":200]", "yrange [1e-05:0.5]", "size 3.50in",
                 'with points title "rig"', 'with linespoints title "uncoded'):
        assert line in script
    run("gnuplot", "./|a b.gp", cwd=tmp_path)
    assert (tmp_path / "|a b.pdf").read_bytes().startswith(b"%PDF")
    by_steps = sweep(FOR_A_PAPER.replace("factor: 2", "step: 20us"), "--csv")
    assert "\nset logscale x" not in offline("plot", by_steps, "--format", "gnuplot").stdout


@pytest.mark.parametrize("flag, text", [("--y-range", "0:1"), ("--x-range", "5"),
                                        ("--x-range", "9:3"), ("--x-range", "1e9:"),
                                        ("--size", "wide")])
def test_a_bad_choice_for_a_figure_is_named(sweep, flag, text):
    assert flag in offline("plot", sweep(SWEEP, "--csv"), flag, text, status=2).stderr
