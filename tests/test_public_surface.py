"""What programs may rely on. A line may be added to public_surface.txt, and never changed."""

import inspect
import re
from pathlib import Path
from typing import get_args, get_type_hints

import nltk
import pytest
import typer
from nltk.translate import AlignedSent, Alignment

import sgram
from sgram.cli.main import app

HERE = Path(__file__).parent
CALLED = {
    "Grammar",
    "Rule",
    "Gap",
    "Translator",
    "ReorderingProfile",
    "ReorderingComparison",
    "Cluster",
}


def commands(command, name):
    yield name, command
    for inner_name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {inner_name}")


def arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters):
        if not (name == "Rule" and place > 5):
            yield f"{name}({p.name})" if p.kind == p.KEYWORD_ONLY else f"{name}({place}: {p.name})"


def choices(hint):
    return [hint] if isinstance(hint, str) else [c for arg in get_args(hint) for c in choices(arg)]


def surface():
    rows = dict(
        re.findall(
            r"^\| `(\w+)` \| (.*) \|$", (HERE.parent / "docs/api.md").read_text("utf-8"), re.M
        )
    )
    for name in sgram.__all__:
        yield name
        thing = getattr(sgram, name)
        if not inspect.isclass(thing) or name in CALLED:
            yield from arguments(name, thing)
        for member in re.findall(r"`(\w+)`", rows.get(name, "")) if inspect.isclass(thing) else ():
            if hasattr(thing, member) or re.search(
                rf"(self\.|^    ){member}\b", inspect.getsource(thing), re.M
            ):
                yield f"{name}.{member}"
                if inspect.isfunction(found := getattr(thing, member, None)) or inspect.ismethod(
                    found
                ):
                    yield from arguments(f"{name}.{member}", found)
    for name, command in commands(typer.main.get_command(app), "sgram"):
        yield name
        hints = get_type_hints(command.callback) if command.callback else {}
        for parameter in command.params:
            for flag in parameter.opts + parameter.secondary_opts:
                yield f"{name} {flag}"
                yield from (
                    f"{name} {flag} {choice}" for choice in choices(hints.get(parameter.name))
                )


def test_the_surface_is_as_recorded():
    recorded, present = set((HERE / "public_surface.txt").read_text().splitlines()), set(surface())
    assert sorted(recorded - present) == [], "these have gone"
    assert sorted(present - recorded) == [], "add these, if they are meant to be public"


def test_every_command_has_an_example_of_itself():
    for name, command in commands(typer.main.get_command(app), "sgram"):
        assert hasattr(command, "commands") or name in command.help.partition("Example")[2], name


def test_nltk_objects_go_in_and_come_out():
    sentence = AlignedSent(
        ["blue", "house"], ["maison", "bleue"], Alignment([(0, 1), (1, 0), (1, None)])
    )
    bitext = sgram.Bitext.from_pairs([sentence])
    [copy] = bitext.to_nltk([sentence])
    assert (copy.words, copy.mots, copy.alignment) == (
        sentence.words,
        sentence.mots,
        {(0, 1), (1, 0)},
    )
    assert (
        str(sgram.factorize_links(sentence.alignment).to_nltk())
        == "(inverted (leaf 0-1) (leaf 1-0))"
    )
    assert sgram.ReorderingProfile(bitext, [sentence]).measures.kendall_tau == -1
    aligned = sgram.train_aligner(bitext).align(nltk.Tree.fromstring("(NP (N house))"), "maison")
    assert repr(aligned.to_nltk()) == "AlignedSent(['house'], ['maison'], Alignment([(0, 0)]))"


def test_token_lists_are_scored_like_strings():
    assert sgram.score("wer", [["a", "b"]], [["a", "c"]]).score == 50
    with pytest.raises(sgram.InputError):
        sgram.score("bleu", [["a", "b"]], [[["a", "b"], ["a", "c"]]])
