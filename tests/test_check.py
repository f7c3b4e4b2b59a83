import io
import re

import pytest

from ppcore.cli import main

LOGISTIC = "dN/dt = r*N*(1 - N/K)\nr = 4, K = 50\n"


@pytest.fixture
def check(tmp_path, capsys):
    def run(content, *options):
        path = tmp_path / "model.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return main(["check", str(path), *options]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("options", "status", "title"),
    [
        (["--scheme", "nsfd", "--step", "1000"], 0, "NSFD with h = 1000: consistent"),
        (["--scheme", "NSFD", "--h", "1/4"], 0, "NSFD with h = 0.25: consistent"),
        (["--scheme", "euler", "--step", "0.6"], 1, "Euler with h = 0.6: not consistent"),
        (["--step", "0.6"], 1, "Euler with h = 0.6: not consistent"),
    ],
)
def test_the_status_follows_the_report(check, options, status, title):
    result, out, err = check(LOGISTIC, *options)
    assert (result, err) == (status, "")
    assert title in out


def test_without_a_step_it_lists_critical_steps(check):
    status, out, _ = check(LOGISTIC)
    assert status == 0
    assert re.search(r"50 +sink +−4", out)
    assert re.search(r"euler +0\.5 +50", out)  # 2/r
    assert re.search(r"rk4 +0\.69632", out)  # 2.78529/r
    assert re.search(r"nsfd +∞", out)
    assert "rk4" not in check(LOGISTIC, "--scheme", "euler")[1]


def test_the_safe_scheme_is_advised_only_where_it_fits(check):
    name = re.search(r'The scheme "(\w+)"', check(LOGISTIC)[1])[1]
    assert check(LOGISTIC, "--scheme", name, "--step", "1000")[0] == 0
    assert "The scheme" not in check("x' = -1 - x")[1]


def test_every_form_gives_the_same_report(check, tmp_path, capsys):
    clean = check(LOGISTIC)
    assert check(r"$$\dot N = rN\left(1 - \frac{N}{K}\right), \quad r = 4,\ K = 50.$$") == clean
    assert check("dN <- r*N*(1 - N/K)\np <- c(r = 4, K = 50)") == clean
    (tmp_path / "m.ode").write_text("par r=4,K=50\nN'=R*n*(1-n/k)\ndone\n", encoding="utf-8")
    assert main(["check", str(tmp_path / "m.ode")]) == 0
    assert capsys.readouterr().out.replace("N(0) = 0\n", "") == clean[1]


def test_seasons_get_their_fixed_points(check):
    status, out, _ = check("N' = N(1 - N/10)\nevery 2: N -> 0.6N")
    assert status == 0
    assert re.search(r"5\.37393 +sink", out)  # 10(0.6e² − 1)/(e² − 1)


def test_a_doubtful_reading_is_reported(check):
    status, _, err = check("x_{n+1} = x_n/2 - x_n-1/3")
    assert status == 0
    assert "model.txt: line 1" in err
    assert "x[n-1]" in err


def test_a_scheme_that_does_not_fit(check):
    cubic = "x' = x - x^3"
    assert re.search("kahan +– +does not fit", check(cubic)[1])
    for options in ([], ["--step", "1"]):
        status, out, err = check(cubic, "--scheme", "kahan", *options)
        assert (status, out) == (2, "")
        assert "quadratic" in err


def test_a_model_with_its_own_h_or_nothing_stable(check):
    assert "with dt = 2" in check("x' = -h*x; h = 3", "--scheme", "nsfd", "--step", "2")[1]
    assert "no critical step" in check("x' = x")[1]
    assert "Equilibria: none" in check("x' = 1")[1]


def test_a_map_gets_its_fixed_points(check):
    text = "x[n+1] = r*x*(1 - x); r = 2.5"
    status, out, _ = check(text)
    assert status == 0
    assert re.search(r"0\.6 +sink +−0\.5", out)  # 1 − 1/r, and 2 − r
    status, _, err = check(text, "--step", "1")
    assert status == 2
    assert "this is a map" in err


def test_a_saved_file_and_standard_input_give_the_clean_report(check, monkeypatch, capsys):
    clean = check(LOGISTIC, "--step", "0.6")
    pasted = "N′ = r·N·(1 − N/K)\r\nr = 4; K = 50\r\n"
    assert check(pasted.encode("utf-16"), "--step", "0.6") == clean
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(pasted.encode("utf-8-sig"))))
    assert (main(["check", "-", "--step", "0.6"]), *capsys.readouterr()) == clean


def test_a_code_page_is_named(check):
    status, out, err = check("x' = -α*x; α = 1".encode("cp1253"), "--scheme", "euler")
    assert status == 0
    assert "alpha = 1" in out
    assert "cp1253" in err


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("x' = 2@", [], "model.txt: line 1, column 7"),
        ("", [], "model.txt: this is empty"),
        (b"\0\1\2", [], "not plain text"),
        ("x' = 1e300*x - 1e-300*x^2", [], "rescale"),
        *((LOGISTIC, [f"--step={h}"], "positive number") for h in ("0", "-1", "nan", "0,5", "")),
    ],
)
def test_bad_input(check, content, options, message):
    status, out, err = check(content, *options)
    assert (status, out) == (2, "")
    assert message in err


def test_bad_paths_and_schemes(tmp_path, capsys):
    assert main(["check", str(tmp_path)]) == main(["check", str(tmp_path / "none.txt")]) == 2
    with pytest.raises(SystemExit, match="2"):
        main(["check", "-", "--scheme", "eulr"])
    assert re.search("is a folder.*no such file.*nsfd", capsys.readouterr().err, re.DOTALL)


DECAY = "x' = -x\n"  # Euler's error up to t = 5 is 1.9 % at h = 0.1, and 11.8 % at h = 0.5


@pytest.mark.parametrize(
    ("content", "options", "status", "words"),
    [
        (DECAY, ["--step", "0.1", "--start", "1", "--time", "5"], 0, "error is 1.9 %"),
        (DECAY, ["--step", "0.5", "--start", "x=1", "--time", "5"], 1, "at steps below 0.24"),
        (DECAY + "x(0) = 1", ["--step", "0.5", "--time", "5", "--tolerance", "15%"], 0, "12 %"),
        (DECAY + "x(0) = 1, h = 0.5", ["--time", "5"], 1, "step of 0.5 does not follow"),
        (DECAY, ["--start", "1"], 0, "in the long run at steps below 0.99"),
        # Euler's scheme is not positive from every start, but this run is right.
        (LOGISTIC + "N(0) = 5", ["--step", "0.1"], 1, "follows the ODE in the long run"),
        (LOGISTIC + "N(0) = 5", ["--step", "0.1", "--tolerance", "0.05"], 0, "follows the ODE"),
        ("x' = x^2", ["--step", "0.1", "--start", "1", "--time", "2"], 1, "not clear"),
        ("x[n+1] = 3.2*x*(1 - x)", ["--start", "0.3"], 0, "cycle of 2 points"),
    ],
)
def test_a_run_is_compared(check, content, options, status, words):
    result, out, err = check(content, *options)
    assert (result, err) == (status, "") and words in out


def test_the_comparison_is_advised_only_if_it_does_not_follow(check):
    alone = check(DECAY, "--step", "0.5")[1]
    report, _, advice = alone.partition("This report looks at")
    assert "pp.compare" in advice and "\n\n" not in advice
    compared = check(DECAY, "--step", "0.5", "--start", "1")[1].replace("x(0) = 1\n", "")
    assert compared.startswith(report + "Euler with a step of 0.5") and "pp.compare" not in compared


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--time", "5"], "add --start"),
        (["--start", "1,2,3"], "needs 2"),
        (["--start", "x=1"], "no value for y"),
        (["--start", "z=1"], "no variable 'z'"),
        (["--start", "1", "many"], "a number"),
        (["--start", "1", "1", "--time", "0"], "positive"),
    ],
)
def test_a_bad_comparison(check, options, message):
    status, out, err = check("x' = -x; y' = -y", *options)
    assert (status, out) == (2, "") and message in err


def test_a_scheme_from_a_file(check, tmp_path):
    scheme = tmp_path / "scheme.txt"
    scheme.write_text("(x[n+1] - x[n])/h = -x[n+1]", encoding="utf-8")
    assert check(DECAY, "--scheme", str(scheme), "--step", "9", "--start", "1")[0] == 0
    scheme.write_text("(x[n+1] - x[n])/h = -2*x[n+1]", encoding="utf-8")
    for options in ([], ["--step", "0.1", "--start", "1", "--time", "3"]):
        out = check(DECAY, "--scheme", str(scheme), *options)[1]
        assert out.startswith("This scheme does not solve") and out.count("dx/dt = -2*x") == 1
    scheme.write_text("x[n+1] = x +", encoding="utf-8")
    status, _, err = check(DECAY, "--scheme", str(scheme))
    assert status == 2 and "scheme.txt" in err
