import gzip
import pickle

import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st

import sgram
from sgram import Bitext, InputError, tokenize
from sgram.corpus import tokenizer
from sgram.corpus.subwords import join_pieces

FRAGMENTS = [
    *" \t\n\u00a0\u3000\u200b\u200c\u200d\u0301\u0600\ufe0f\x1c.,'’-:/@#%&<>{}()$\"=;",
    *["http://", "www.", "a", "l", "Abc", "12", "000", "<b", "s", "é", "ไ", "ม่", "ำ", "猫", "カ"],
    *["ー", "き", "ゃ", "क्", "ष", "ि", "ក្", "ម", "ᄒ", "ᅡ", "ᆫ", "🇩", "🇪", "👨", "🏽", "م"],
]
texts = st.text() | st.lists(st.sampled_from(FRAGMENTS), max_size=25).map("".join)


@given(texts)
@settings(max_examples=1500)
def test_any_text_comes_back_unchanged_in_whole_graphemes(text):
    tokens = tokenize(text)
    if not tokens:
        assert not text.strip()
        return
    assert tokens[0].before + "".join(token + token.after for token in tokens) == text
    boundaries = {0, *(match.end() for match in regex.finditer(r"\X", text))}
    for token in tokens:
        assert token.strip() and text[token.start : token.end] == token
        assert not (token.before + token.after).strip()
        assert {token.start, token.end} <= boundaries


@given(texts)
@settings(max_examples=1000)
def test_remembering_what_lies_between_spaces_changes_nothing(text):
    assert tokenizer.split_raw(text) == tokenizer._split(text)


@pytest.mark.parametrize(
    "tokens",
    [
        "https://example.org/the/house?a=1&b=%20#top",
        "www.example.org/wiki/House_(band)",
        "example.org/house",
        "C:\\the\\house\\dog.txt /usr/local/bin ~/.config/a-b.json",
        "first.last+tag@mail.example.org",
        "10:30 3,50 1,000.5 2020-01-02 1/2 -3 v1.2.3 3rd",
        "<b> </b> <br/> <0> &amp; &#39;",
        "%s %1$s %(name)s %.2f %1 {0} {name} {} ${HOME} $HOME %{count} {{name}}",
        "R&D well-known U.S. O'Brien @someone #topic snake_case ...",
        "ẹ̀kọ́ क्षत्रिय می‌خواهم 한국어 м'яч 👨‍👩‍👧 🇩🇪",
    ],
)
def test_units_stay_whole_within_punctuation(tokens):
    for token in tokens.split():
        assert tokenize(f"(“{token}”),") == ["(", "“", token, "”", ")", ","]


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("See https://example.org/a.", "See|https://example.org/a|."),
        ('<a href="x y">R&D</a>{{ n }}', '<a href="x y">|R&D|</a>|{{ n }}'),
        ("<input disabled>house&quot;<!-- a -->%%", "<input disabled>|house|&quot;|<!-- a -->|%%"),
        ("a<b and c>d, 50%of", "a|<|b|and|c|>|d|,|50|%|of"),
        ("John’s l'homme qu'il 1\u00a0000\u00a0€", "John|’s|l'|homme|qu'|il|1\u00a0000|€"),
        ("私はコーヒーを3,000円で買った。", "私|は|コーヒー|を|3,000|円|で|買|っ|た|。"),
        ("https://example.jp/aを見て", "https://example.jp/a|を|見|て"),
        ("http://a.org/了解 http://a.org/wiki/北京", "http://a.org/|了|解|http://a.org/wiki/北京"),
        ("ไม่ได้ไปทำ", "ไม่|ได้|ไป|ทำ"),
        ("ភាសាខ្មែរ", "ភា|សា|ខ្មែ|រ"),
    ],
)
def test_where_tokens_end(text, tokens):
    assert tokenize(text) == tokens.split("|")


def test_a_token_is_a_string_that_keeps_its_place():
    _, token = pickle.loads(pickle.dumps(tokenize(" a,\t")))
    assert (token, token.start, token.end, token.before, token.after) == (",", 2, 3, "", "\t")
    assert sgram.Grammar.from_text("S -> [a/x ,/,]").parse(tokenize("a,"), tokenize("x,"))
    with pytest.raises(InputError, match="raw text is a string"):
        tokenize(["a"])


@pytest.mark.parametrize(
    ("pieces", "words", "spans"),
    [
        ("▁The ▁ho use .", "The house .", [(0, 1), (1, 3), (3, 4)]),
        ("▁ 你 好吗 ▁", "你 好吗", [(0, 2), (2, 4)]),
        ("▁a ▁ <0xC3> <0xA9> t é", "a été", [(0, 1), (1, 6)]),
        ("the ho@@ u@@ se@@ , ok", "the house , ok", [(0, 1), (1, 4), (4, 5), (5, 6)]),
        ("un ##do ## it", "undo ## it", [(0, 2), (2, 3), (3, 4)]),
        ("▁", "▁", [(0, 1)]),
        ("", "", []),
    ],
)
def test_pieces_join_into_words(pieces, words, spans):
    assert join_pieces(tuple(pieces.split())) == (tuple(words.split()), spans)


@given(st.lists(st.sampled_from(["▁", "▁a", "b", "c@@", "##d", ".", "<0xE3>", "猫", "\u00a0"])))
def test_every_piece_is_in_one_word(pieces):
    words, spans = join_pieces(tuple(pieces))
    assert all(words) and len(words) == len(spans)
    assert [k for span in spans for k in range(*span)] == [*range(len(pieces))]


@pytest.mark.parametrize("language", ["de", "ja", "hi"])
def test_real_sentences_align_with_the_right_offsets(shared_data, language):
    def sentences(name):
        with gzip.open(shared_data / f"trees/pud/{name}.conllu.gz", "rt", encoding="utf-8") as file:
            return [line[9:-1] for line in file if line.startswith("# text = ")]

    pairs = list(zip(sentences("en"), sentences(language), strict=True))
    bitext = Bitext.from_pairs(pairs, tokenize=True)
    alignments = list(sgram.train_aligner(bitext).align_all(bitext))
    assert len(alignments) == 1000
    for (source, target), found in zip(pairs, alignments, strict=True):
        assert found.links
        assert tuple(source[a:b] for a, b in found.source_offsets) == found.source
        assert tuple(target[a:b] for a, b in found.target_offsets) == found.target
        assert "".join(found.target).split() == "".join(target.split()).split()
