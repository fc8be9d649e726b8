from experiments.papers import Study, ours
from experiments.papers._flights import judge


def test_a_verdict_counts_the_papers_claims_and_not_our_checks():
    claims = [
        judge("True", "", "", "", True),
        judge("Tuned", "", "", "", True, fitted="The density."),
        judge("False", "", "", "", True, agrees=False, fitted="The density."),
        ours("Our law", "", "", "", True),
    ]
    verdict = Study("A paper", claims, []).verdict()
    assert verdict.startswith(
        "A paper. Of the paper's 3 claims, 1 held, 1 needed fitted values and 1 failed."
    )
    assert "Not as published: False." in verdict and claims[-1].agrees_with_paper is None
