import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgram.corpus.running_text import join_sentences, paragraphs_of, sentences_of
from sgram.demo import DOCUMENTS

PARAGRAPHS = DOCUMENTS["de"].read_text("utf-8").strip().split("\n\n")


@pytest.mark.parametrize("width", [40, 72, 100, 10_000])
def test_wrapping_is_undone(width):
    text = "\n\n".join(textwrap.fill(paragraph, width) for paragraph in PARAGRAPHS)
    assert list(paragraphs_of(text.split("\n"))) == PARAGRAPHS


def test_a_paragraph_to_a_line_needs_no_blank_lines():
    assert list(paragraphs_of(PARAGRAPHS)) == PARAGRAPHS


def test_a_heading_is_not_a_wrapped_line():
    assert list(paragraphs_of(PARAGRAPHS[:2])) == PARAGRAPHS[:2]


def test_wrapped_chinese_gains_no_spaces():
    paragraph = "今天早上他去了图书馆，借了三本书。" * 9
    assert list(paragraphs_of(textwrap.wrap(paragraph, 30))) == [paragraph]


@pytest.mark.parametrize(
    "sentences",
    [
        ["Dr. Keller paid 3.50 for it.", "Why?"],
        ["他说：“好。”", "我走了。"],
        ["我 走 了 。", "你 呢 ？"],
        ["यह घर है।", "वह बड़ा है।"],
        ["هل أنت هنا؟", "نعم."],
        ["집에 갑니다.", "좋아요."],
    ],
)
@pytest.mark.parametrize("times", [1, 700])
def test_joined_sentences_are_found_again(sentences, times):
    assert list(sentences_of(join_sentences(sentences * times))) == sentences * times


def test_only_chinese_without_spaces_is_joined_without():
    assert join_sentences(["他说：“好。”", "“走。”"]) == "他说：“好。”“走。”"
    assert join_sentences(["我 走 。", "好"]) == "我 走 。 好"


@given(st.text(' .?"“”(。aA中\u0301\xa0\x0c\u200b😀1', max_size=40), st.sampled_from([1, 150]))
def test_no_text_is_lost(text, times):
    assert "".join("".join(sentences_of(text * times)).split()) == "".join(text.split()) * times
