import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgram import Grammar, InputError
from sgram.core import files
from sgram.core.errors import LimitError
from sgram.corpus.link_files import read_links
from sgram.parse import earley

AMBIGUOUS = "A -> [A A] | <A A> | a/x"


def gaps(form, rank):
    return " ".join(form.format(number) for number in range(1, rank + 1))


def moses_rule(rank):
    side = gaps("[X][X]", rank)
    return f"{side} [X] ||| {side} [X] ||| 1 ||| " + " ".join(f"{i}-{i}" for i in range(rank))


@pytest.mark.parametrize(
    ("rule", "most", "cause"),
    [
        (lambda n: f"X -> [{gaps('X', n)}]", 99, "99 gaps"),
        (lambda n: f"X -> {gaps('X:{}', n)} ||| {gaps('X:{}', n)}", 99, "99 gaps"),
        (lambda n: f"[X] ||| {gaps('[X,{}]', n)} ||| {gaps('[X,{}]', n)}", 99, "99 gaps"),
        (moses_rule, 99, "99 gaps"),
        (lambda n: f'X -> "{gaps("a", n)}"/x', 1000, "1,000 symbols"),
        (lambda n: f"X -> [{gaps('ε/x', n)}]", 1000, "1,000 symbols"),
        (lambda n: f"X -> a ||| {gaps('x', n)}", 1000, "1,000 symbols"),
        (lambda n: f"[X] ||| a ||| {gaps('x', n)} ||| f=1", 1000, "1,000 symbols"),
        (lambda n: f"{gaps('a', n)} ||| x ||| 1", 1000, "1,000 symbols"),
        (lambda n: f"X -> {'[' * n}a/x{']' * n}", 100, "100 deep"),
    ],
)
def test_a_rule_may_reach_each_limit_but_not_pass_it(rule, most, cause):
    assert len(Grammar.from_text(rule(most)).rules) == 1
    with pytest.raises(InputError, match=f"<text>:1:.*{cause}"):
        Grammar.from_text(rule(most + 1))


def test_an_endless_line_is_refused(write):
    with pytest.raises(InputError, match=":2: this line has more than 10,000,000"):
        list(files.read_lines(write("text", "a\n" + "b" * (files.MAX_LINE_LENGTH + 1))))


def test_a_stray_sentence_number_is_refused(write):
    with pytest.raises(InputError, match="sentence 99,999,999, but has only 2 lines"):
        read_links(write("links", "1 1 1\n99999999 1 1\n"))


def test_a_hopeless_chart_is_refused_before_it_is_built(monkeypatch):
    deduce, rooms = earley._deduce, []
    monkeypatch.setattr(
        earley, "_deduce", lambda *given: rooms.append(len(given[-1])) or deduce(*given)
    )
    with pytest.raises(LimitError, match="50,000,000 edges"):
        Grammar.from_text(AMBIGUOUS).parse("a " * 10_000)
    assert max(rooms) < earley.MAX_EDGES / 5


@settings(max_examples=40)
@given(
    st.sets(st.sampled_from(["[A A]", "[A B]", "[B a/x A]", "B", "ε/x", "[A A A]", "[a/x B]"])),
    st.lists(st.sampled_from("ab"), max_size=14),
    st.none() | st.integers(1, 14),
)
def test_the_bound_never_refuses_a_chart_that_would_fit(bodies, words, max_span):
    text = f"A -> {' | '.join(['a/x', *sorted(bodies)])}\nB -> b/y | [B A]"
    fill, sizes = earley._fill_chart, []

    def measured(*given):
        chart = fill(*given)
        sizes.append((earley._fewest_backpointers(*given[:3]), len(chart.added)))
        return chart

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(earley, "_PROBED_BACKPOINTERS", 5000)
        patch.setattr(earley, "_fill_chart", measured)
        Grammar.from_text(text).parse(words, max_span=max_span)
    assert sizes
    assert all(bound <= size for bound, size in sizes)


@pytest.mark.parametrize("sign", "+-")
@pytest.mark.parametrize("target", [None, "x " * 8])
def test_log_weights_stop_short_of_overflowing(sign, target):
    def best(size):
        grammar = Grammar.from_text(f"{AMBIGUOUS} @ f={sign}{size}", weights={"f": 1})
        return grammar.parse("a " * 8, target).best()

    assert best("1e30").log_weight == pytest.approx(float(f"{sign}8e30"))
    with pytest.raises(InputError, match=r"<text>:1: .* overflows"):
        best("1e308")


def test_a_feature_that_would_overflow_costs_only_its_lines(run, write):
    files = "--grammar", write("g", "X -> a/x @ f=-1e308 | b/y"), "--weights", write("w", "f 2")
    result = run("translate", *files, stdin="a a\nb\n")
    assert result.lines == ["", "y"]
    assert "feature must be within" in result.err
