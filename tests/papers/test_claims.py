import pytest

from ppcore import cli
from ppcore.papers import ledger
from ppcore.papers.claims import Claim, Finding, Source, claims_table

CLAIMS = [
    pytest.param(claim, id=f"{name}: {claim.where}")
    for name in ledger.SOURCES
    for claim in ledger.source(name).claims
]


@pytest.mark.parametrize("claim", CLAIMS)
def test_the_computation_supports_the_verdict(claim):
    finding = claim.recompute()
    assert claim.supported_by(finding), finding


@pytest.mark.parametrize(
    "printed, amended, verdicts",
    [
        (True, None, ["reproduced"]),
        (True, True, ["sharpened"]),
        (False, None, ["not reproduced"]),
        (False, True, ["corrected", "not reproduced"]),
        (True, False, []),
        (False, False, []),
    ],
)
def test_what_a_finding_supports(printed, amended, verdicts):
    finding = Finding("", printed, amended)
    every = ["reproduced", "sharpened", "corrected", "not reproduced"]
    assert [v for v in every if Claim("", "", v, "", None).supported_by(finding)] == verdicts


def test_a_table_shows_a_verdict_that_has_lost_its_support():
    claim = Claim("Eq. 1", "", "reproduced", "label", None)
    assert "NO LONGER SUPPORTED" in repr(claims_table([(claim, Finding("", False))]))


def test_reproduce_reports_one_source(capsys):
    assert cli.main(["reproduce", "Exercise"]) == 0
    total = len(ledger.source("exercise").claims)
    assert f"support {total} of the {total} verdicts" in capsys.readouterr().out


def test_reproduce_goes_on_past_failures_and_exits_1(monkeypatch, capsys):
    source = Source("Made up")
    source.claim("Eq. 1", "1/0 = 1", "reproduced", "")(lambda: 1 / 0)
    source.claim("Eq. 2", "1 = 2", "reproduced", "")(lambda: Finding("No.", False))
    source.claim("Eq. 3", "1 = 1", "reproduced", "")(lambda: Finding("Yes.", True))
    monkeypatch.setattr(ledger, "source", lambda name: source)
    assert cli.main(["reproduce", "don"]) == 1
    assert "support 1 of the 3 verdicts" in capsys.readouterr().out


def test_an_unknown_source_exits_2(capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main(["reproduce", "volterra"])
    assert stop.value.code == 2 and "bairagi" in capsys.readouterr().err
