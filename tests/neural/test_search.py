"""The network's searches and scores, against the plainest way to compute them."""

import itertools

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from sgram.neural.translation.beam import beam_search
from sgram.neural.translation.layers import Dropout, smoothed_cross_entropy
from sgram.neural.translation.network import LEFT_TO_RIGHT, RIGHT_TO_LEFT, Network, Shape
from sgram.neural.translation.scoring import log_probabilities, word_attention
from sgram.neural.translation.subwords import COPY, END, UNKNOWN, Subwords

WRITABLE = [COPY, 3, 4, 5]


@pytest.fixture(params=range(3))
def network(request):
    torch.manual_seed(request.param)
    return Network(Shape(7, 6, width=8)).eval().requires_grad_(False)


def steps(network, source, target, direction=LEFT_TO_RIGHT):
    """ln p of every piece after each prefix, from one call on the whole target."""
    annotations = network.encode(torch.tensor([source]))
    outputs = network.decode(annotations, torch.tensor([[END, *target]]), None, direction).outputs
    return network.logits(outputs[0]).log_softmax(1)


def plain_score(network, source, target, direction=LEFT_TO_RIGHT):
    table = steps(network, source, target, direction)
    return float(sum(table[range(len(target) + 1), [*target, END]]))


@pytest.mark.parametrize("source", [[3, 6, END], [4, COPY, END], [COPY, 5, COPY, END]])
def test_an_unlimited_beam_agrees_with_brute_force(network, source):
    every = (y for size in range(1, 5) for y in itertools.product(WRITABLE, repeat=size))
    wanted = {
        y: plain_score(network, source, y) for y in every if y.count(COPY) == source.count(COPY)
    }
    found = beam_search(network, source, width=10**6, longest=4)
    assert len(found) == len(wanted)
    assert {tuple(pieces): value for pieces, value in found} == pytest.approx(wanted, abs=1e-4)


def test_a_beam_of_one_is_greedy(network):
    source, target = [3, 6, 4, END], []
    while len(target) < 6:
        allowed = [3, 4, 5, END] if target else [3, 4, 5]
        piece = allowed[steps(network, source, target)[-1, allowed].argmax()]
        if piece == END:
            break
        target.append(piece)
    assert [each.pieces for each in beam_search(network, source, 1, longest=6)] == [target]


@pytest.mark.parametrize("width", [1, 2, 5])
def test_a_narrow_beam_still_copies_everything_once(network, width):
    found = beam_search(network, [COPY, 3, COPY, 4, COPY, END], width, longest=4)
    assert [each.pieces.count(COPY) for each in found] == [3] * width


def test_shared_prefixes_do_not_change_a_score(network):
    rng, source = np.random.default_rng(0), [3, 4, END]
    targets = [rng.integers(1, 5, rng.integers(6)).tolist() for _ in range(60)]
    for direction, step in (LEFT_TO_RIGHT, 1), (RIGHT_TO_LEFT, -1):
        wanted = [plain_score(network, source, target[::step], direction) for target in targets]
        found = log_probabilities(network, source, targets, direction)
        assert found == pytest.approx(wanted, abs=1e-4)


def test_a_beam_over_the_trie_keeps_enough_targets_and_their_scores(network):
    source, targets = [3, 4, END], [list(y) for y in itertools.product([3, 4, 5], repeat=4)]
    exact = log_probabilities(network, source, targets, LEFT_TO_RIGHT)
    pruned = log_probabilities(network, source, targets, LEFT_TO_RIGHT, beam=5)
    is_kept = pruned > -np.inf
    assert is_kept.sum() == 5
    assert pruned[is_kept] == pytest.approx(exact[is_kept], abs=1e-4)
    assert pruned[is_kept].mean() > exact.mean()


def test_attention_sums_over_source_pieces_and_averages_over_target_pieces(network):
    annotations = network.encode(torch.tensor([[3, 4, 5, END]]))
    a = network.decode(annotations, torch.tensor([[END, 5, 3]])).attention[0].numpy()
    wanted = [[a[0, 0] + a[0, 1], a[1:, :2].sum() / 2], [a[0, 2], a[1:, 2].mean()]]
    found = word_attention(network, [[3, 4], [5]], [[5], [3, 4]])
    assert found == pytest.approx(np.array(wanted), abs=1e-6)


def test_the_loss_and_its_gradient_are_pytorchs():
    torch.manual_seed(0)
    inputs, right = torch.randn(320, 9, requires_grad=True), torch.randint(9, (300,))
    wanted = torch.nn.functional.cross_entropy(
        inputs[:300], right, label_smoothing=0.1, reduction="sum"
    )
    found = smoothed_cross_entropy(inputs.clone(), right, 0.1)
    assert found.item() == pytest.approx(wanted.item(), rel=1e-5)
    torch.testing.assert_close(*(torch.autograd.grad(x / 7, inputs) for x in (found, wanted)))


def test_dropout_drops_its_share_and_keeps_the_mean():
    torch.manual_seed(0)
    dropout, ones = Dropout(0.25), torch.ones(8, 20_001).T
    dropped = dropout(ones)
    assert (dropped == 0).float().mean(dim=0).tolist() == pytest.approx([0.25] * 8, abs=0.02)
    assert dropped.unique().tolist() == pytest.approx([0, 4 / 3])
    assert dropout.eval()(ones) is ones


def test_any_word_of_known_letters_is_split_and_joined_again():
    counts = {"lower": 9, "lowest": 6, "new york": 5, "▁x@@": 1, "end": 7, "copy": 7}
    subwords, words = Subwords.learn(counts), [*counts, None, "newest", None, None, "w"]
    assert len(subwords.split("lower")) == 1 < len(subwords.split("newest"))
    assert subwords.join(subwords.sentence(words)[:-1]) == words
    assert UNKNOWN in subwords.split("löw\ud800")
    assert Subwords.learn(dict(reversed(counts.items()))).state() == subwords.state()
