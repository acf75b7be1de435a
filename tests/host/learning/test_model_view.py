from dataclasses import replace

from echo_shared.model import Model
from tests.bursts import trained


def with_card(card):
    return Model.build(replace(trained().header, card=card), trained().classifier)


def test_a_model_shows_as_its_card_and_its_text_stays_text():
    model = with_card({**trained().header.card, "channels": ["<i>chin</i>"]})
    view = model._repr_html_()
    assert model.model_id in view
    assert f"{model.card['held_out']['balanced_accuracy']:.1%} balanced accuracy" in view
    assert all(f"<td>{label}</td><td>gesture</td><td>15</td>" in view for label in model.labels)
    assert "&lt;i&gt;chin" in view


def test_a_model_without_a_card_says_so():
    assert "is damaged" in with_card({})._repr_html_()
