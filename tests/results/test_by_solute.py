"""The results of a chain are a dict that draws together and makes one table."""

import pickle

import pandas as pd
import pytest
import sorbflow as sf

PARENT = sf.Medium.from_sites(1, 0.02, [(1, 0.5), (0.2, 0.1)], free_decay=0.4)
CHAIN = sf.Chain({"=A1": PARENT, "$B_{": sf.Medium(1, 0.02, 2, 1.5)})
CURVES = sf.breakthrough(
    sf.Column(CHAIN, 1, dict.fromkeys(CHAIN.media, sf.Step()), initial={"$B_{": 1}), [1, 2, 3]
)


def test_one_table_has_every_solute_and_keeps_their_names_as_text(tmp_path):
    table = CURVES.to_dataframe()
    assert table.solute.tolist() == ["=A1"] * 3 + ["$B_{"] * 3
    assert table.concentration[3:].tolist() == CURVES["$B_{"].concentration.tolist()
    assert table.adsorbed.tolist() == pytest.approx((table.site_1 + table.site_2).tolist())
    CURVES.to_csv(tmp_path / "chain.csv")
    assert pd.read_csv(tmp_path / "chain.csv").solute[0] == "'=A1"


@pytest.mark.parametrize(
    "results",
    [CURVES, sf.exact(sf.Plume(CHAIN), 2, [0.5, 1]), sf.simulate(sf.Plume(CHAIN), 2, 500)],
    ids=["curves", "profiles", "particles"],
)
def test_one_figure_names_every_solute(results, tmp_path):
    labels = results.plot(tmp_path / "chain.png").axes[0].get_legend_handles_labels()[1]
    assert [label.split(",")[0] for label in labels] == ["=A1", r"\$B_{"]


def test_what_the_solutes_share_is_an_attribute_and_the_rest_says_how_to_ask():
    assert (CURVES.times.tolist(), CURVES.method) == ([1, 2, 3], "exact")
    assert CURVES.error_estimate == max(one.error_estimate for one in CURVES.values())
    with pytest.raises(AttributeError, match=r"result\['=A1'\].concentration"):
        _ = CURVES.concentration
    with pytest.raises(KeyError, match="choose from"):
        CURVES["C"]
    with pytest.raises(sf.InputError, match="no figure"):
        sf.temporal_moments(CURVES.column).plot()


def test_it_can_be_sent_to_another_process():
    assert repr(pickle.loads(pickle.dumps(CURVES))) == repr(CURVES)
