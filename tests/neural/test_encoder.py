"""Tiny random encoders, saved and loaded as real ones are."""

import json
import pickle
import shutil
import string
import zipfile
from pathlib import Path

import numpy as np
import pytest

import sgram
from sgram import Bitext, InputError

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")
tokenizers = pytest.importorskip("tokenizers")

from safetensors.torch import load_file, save_file

from sgram.neural.encoder import PretrainedEncoder, loading
from sgram.neural.encoder.vectors import windows

pytestmark = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")

FIXTURE = Path(__file__).parent / "encoder.aligner"
PAIR = "a b c d", "d c b a"
LINE = " ||| ".join(PAIR) + "\n"
REVERSED = "0-3 1-2 2-1 3-0"
SIZES = {"hidden_size": 32, "num_hidden_layers": 3, "num_attention_heads": 2}


def make_encoder(folder, kind="bert", shift=0):
    """A piece is a letter, and has the same vector in any sentence but for a little context."""
    letters = string.ascii_lowercase + ".<>/[]"
    pieces = ["[UNK]", "[PAD]", "[CLS]", "[SEP]", *letters, *(f"##{each}" for each in letters)]
    numbers = {piece: number for number, piece in enumerate(pieces)}
    tokenizer = tokenizers.Tokenizer(tokenizers.models.WordPiece(numbers, unk_token="[UNK]"))
    tokenizer.normalizer = tokenizers.normalizers.BertNormalizer()
    tokenizer.pre_tokenizer = tokenizers.pre_tokenizers.WhitespaceSplit()
    tokenizer.post_processor = tokenizers.processors.BertProcessing(("[SEP]", 3), ("[CLS]", 2))
    transformers.PreTrainedTokenizerFast(
        tokenizer_object=tokenizer, unk_token="[UNK]", cls_token="[CLS]", sep_token="[SEP]"
    ).save_pretrained(folder)
    config = transformers.AutoConfig.for_model(
        kind, vocab_size=len(pieces), intermediate_size=32, max_position_embeddings=20, **SIZES
    )
    network = transformers.AutoModel.from_config(config)
    for name, weights in network.named_parameters():
        if weights.ndim == 2:  # NumPy keeps this stream the same in every release.
            values = np.random.RandomState(len(name) + shift).normal(size=weights.shape)
            weights.data = torch.tensor(values).float() / (1 if "word_emb" in name else 20)
    network.save_pretrained(folder)
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return make_encoder(tmp_path_factory.mktemp("encoder"))


@pytest.fixture
def copy(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "copy")


def encode(encoder, sentences, layers=(2,)):
    return encoder.encode([tuple(each.split()) for each in sentences], layers, 1, lambda _: None)


@pytest.mark.parametrize("room", [1, 2, 5, 8])
def test_windows_keep_each_piece_once_and_with_context(room):
    for length in range(30):
        found = list(windows(length, room))
        assert [piece for _, kept in found for piece in kept] == list(range(length))
        for seen, kept in found:
            assert len(seen) == min(length, room)
            assert seen.start == 0 or kept.start - seen.start >= room // 4
            assert seen.stop == length or seen.stop - kept.stop >= room // 4


@pytest.mark.parametrize("kind", ["bert", "xlm-roberta", "distilbert", "albert", "xlm", "mt5"])
def test_vectors_are_the_hidden_states(kind, tmp_path):
    encoder = PretrainedEncoder(str(make_encoder(tmp_path, kind)))
    short, long = encode(encoder, ["ab c", "abc " * 30], [1, 2])
    ids = encoder._tokenizer("ab c", return_tensors="pt")["input_ids"].to(encoder._device)
    with torch.inference_mode():
        states = encoder._network(input_ids=ids, output_hidden_states=True).hidden_states
    assert np.array_equal(short.vectors, torch.cat(states[1:3])[:, 1:-1].float().cpu())
    assert short.words.tolist() == [0, 0, 1]
    assert long.words.tolist() == [word for word in range(30) for _ in "abc"]


def test_higher_layers_are_not_run(folder):
    encoder, calls = PretrainedEncoder(str(folder)), []
    for number, block in enumerate(encoder._network.encoder.layer, 1):
        block.register_forward_pre_hook(lambda *_, number=number: calls.append(number))
    encode(encoder, ["a b", "c d", "e f"])
    assert calls == [1, 2]


def test_a_sentence_depends_on_no_other(folder):
    encoder, sentences = PretrainedEncoder(str(folder)), ["a b", "cd", "e f g", "xyz " * 20]
    for sentence, together in zip(sentences, encode(encoder, sentences), strict=True):
        assert np.allclose(encode(encoder, [sentence])[0].vectors, together.vectors, atol=1e-5)


def test_odd_words(folder):
    sentences = ["a \u200b b", "\u200b", "a[SEP]", "é \ud800 ж"]
    found = [each.words.tolist() for each in encode(PretrainedEncoder(str(folder)), sentences)]
    assert found == [[0, 2], [], [0] * 6, [0, 2]]


def test_one_pair_from_stdin(folder, run):
    result = run("align", "-", "--encoder", folder, stdin=LINE)
    assert (result.status, result.lines, result.err) == (0, [REVERSED], "")


def test_a_pair_longer_than_the_encoder(folder):
    words = list(string.ascii_lowercase)
    pair = words, [word.upper() for word in words[13:] + words[:13]]
    aligner = sgram.train_aligner(Bitext.from_pairs([pair]), encoder=folder, spelling=False)
    assert aligner.align(*pair).links == [(i, (i + 13) % 26) for i in range(26)]


@pytest.mark.parametrize(
    ("option", "line", "links"),
    [
        ("--tokenize", "a b c. ||| c b a.", "0-2 1-1 2-0 3-3"),
        ("--subwords", "a@@ x b c ||| c b ax", "0-2 1-2 2-1 3-0"),
    ],
)
def test_the_encoder_sees_words(option, line, links, folder, run):
    result = run("align", "-", "--encoder", folder, "--no-spelling", option, stdin=line)
    assert result.lines == [links]


def test_a_saved_model_finds_its_encoder(copy, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved, moved = tmp_path / "saved", tmp_path / "moved"
    run("align", "-", "--encoder", "copy", "--no-spelling", "--save", saved, stdin=LINE)
    monkeypatch.chdir(tmp_path.parent)
    assert run("align", "-", "--load", saved, stdin=LINE).lines == [REVERSED]
    copy.rename(moved)
    lost = run("align", "-", "--load", saved, stdin=LINE)
    assert lost.status == 1
    assert "no longer here" in lost.err and "--encoder" in lost.err
    assert run("lexicon", saved).status == 0
    assert run("align", "-", "--load", saved, "--encoder", moved, stdin=LINE).lines == [REVERSED]
    make_encoder(copy, shift=1)
    assert "is not the encoder that" in run("align", "-", "--load", saved, stdin=LINE).err


def test_only_a_model_with_an_encoder_has_the_new_version(folder, tmp_path):
    for encoder, version in (folder, 2), (None, 1):
        sgram.train_aligner(Bitext.from_pairs([PAIR]), encoder=encoder).save(tmp_path / "saved")
        with zipfile.ZipFile(tmp_path / "saved") as saved:
            assert json.loads(saved.read("sgram.json"))["version"] == version
    with pytest.raises(InputError, match="trained without an encoder"):
        sgram.Aligner.load(tmp_path / "saved", encoder=folder)


def test_the_saved_file_of_version_2(folder):
    """Never make it again. It was trained on PAIR with `make_encoder`, and without spelling."""
    assert sgram.Aligner.load(FIXTURE).encoder == "/encoders/tiny"
    found = sgram.Aligner.load(FIXTURE, encoder=folder).align("e f g", "g e f")
    assert str(found) == "0-1 1-2 2-0"


def test_pickles_and_clusters_leave_the_network_behind(folder):
    distributed = pytest.importorskip("distributed")
    text = Bitext.from_pairs([PAIR])
    aligner = sgram.train_aligner(text, encoder=folder, spelling=False)
    assert b"torch" not in pickle.dumps(aligner)
    assert pickle.loads(pickle.dumps(aligner)).align(*PAIR) == aligner.align(*PAIR)
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **options) as local,
        sgram.Cluster(local.scheduler_address) as cluster,
    ):
        far = sgram.train_aligner(text, encoder=folder, spelling=False, jobs=cluster)
        assert list(far.align_all(text, jobs=cluster)) == [aligner.align(*PAIR)]


def test_compare_and_align_sentences(folder, run, write):
    result = run("compare", "-", "--encoder", folder, "--json", stdin=LINE)
    names = [row["name"] for row in result.records[0]["systems"]]
    assert names == ["itg", "hmm", "ibm1", "itg+encoder", "encoder"]
    # The command runs here. What its vectors earn is tested in test_encoder_evidence.py.
    files = write("a", "abc d\nefg h\nijk l\n"), write("b", "d abc\nh efg\nl ijk\n")
    result = run("align-sentences", *files, "--encoder", folder, "--format", "beads")
    assert result.lines == ["[0]:[0]", "[1]:[1]", "[2]:[2]"]


def change_config(folder, **changes):
    path = folder / "config.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_the_fingerprint_has_whatever_changes_the_vectors(folder, copy):
    def fingerprint():
        return PretrainedEncoder(str(copy)).fingerprint

    found = [fingerprint()]
    change_config(copy, return_dict=False, hidden_dropout_prob=0.5)
    assert fingerprint() == found[0]
    change_config(copy, num_attention_heads=4)
    found.append(fingerprint())
    tokenizer = json.loads((copy / "tokenizer.json").read_text())
    numbers = tokenizer["model"]["vocab"]
    numbers["x"], numbers["y"] = numbers["y"], numbers["x"]
    (copy / "tokenizer.json").write_text(json.dumps(tokenizer))
    assert len({*found, fingerprint()}) == 3


def test_an_encoder_saved_without_its_decoder(tmp_path):
    whole = PretrainedEncoder(str(make_encoder(tmp_path, "mt5")))
    transformers.MT5EncoderModel.from_pretrained(tmp_path).save_pretrained(tmp_path)
    [wanted], [found] = (
        encode(each, ["ab c"]) for each in (whole, PretrainedEncoder(str(tmp_path)))
    )
    assert np.array_equal(found.vectors, wanted.vectors)


def test_both_precisions_are_one_encoder(folder, monkeypatch):
    encoders = []
    for is_fast in True, False:
        monkeypatch.setattr(loading, "has_fast_bfloat16", lambda _, is_fast=is_fast: is_fast)
        encoders.append(PretrainedEncoder(str(folder)))
    assert encoders[0].fingerprint == encoders[1].fingerprint
    assert np.allclose(*(encode(each, ["ab c"])[0].vectors for each in encoders), atol=0.1)


def change_weights(folder, change):
    path = folder / "model.safetensors"
    save_file(change({key: value.clone() for key, value in load_file(path).items()}), path)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def with_pickled_code(folder):
    (folder / "model.safetensors").unlink()
    torch.save({"weights": Trap(folder / "ran")}, folder / "pytorch_model.bin")


def with_own_code(folder):
    (folder / "own.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    change_config(folder, model_type="own", auto_map={"AutoConfig": "own.C", "AutoModel": "own.M"})


DAMAGES = {
    "no such encoder folder": shutil.rmtree,
    "no config.json": lambda folder: (folder / "config.json").unlink(),
    "encoder's configuration": lambda folder: (folder / "config.json").write_text("{"),
    "encoder's weights": lambda folder: (folder / "model.safetensors").unlink(),
    "encoder's weights (Error": lambda folder: (folder / "model.safetensors").write_text("cut"),
    "encoder's weights (": with_pickled_code,
    "16 tensors missing": lambda folder: change_config(folder, num_hidden_layers=4),
    "of the wrong shape": lambda folder: change_config(folder, intermediate_size=8),
    "not numbers": lambda folder: change_weights(
        folder, lambda weights: {key: value * np.nan for key, value in weights.items()}
    ),
    "has no tokenizer": lambda folder: [path.unlink() for path in folder.glob("tokenizer*")],
    "encoder's tokenizer": lambda folder: (folder / "tokenizer.json").write_text("[]"),
    "code of its own": with_own_code,
    "is quantized": lambda folder: change_config(folder, quantization_config={}),
    "is all zeros": lambda folder: change_weights(
        folder,
        lambda weights: {key: value * ("layer" not in key) for key, value in weights.items()},
    ),
}


@pytest.mark.parametrize("cause", DAMAGES)
def test_a_damaged_folder_gets_one_clear_error(cause, copy, run):
    DAMAGES[cause](copy)
    result = run("align", "-", "--encoder", copy, stdin=LINE)
    assert (result.status, result.out) == (1, "")
    assert result.err.startswith(f"sgram: error: {copy}: ")
    assert cause in result.err
    assert len(result.err.splitlines()) <= 2
    assert not (copy / "ran").exists()


def test_a_name_that_is_neither_a_folder_nor_a_model(run, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    result = run("align", "-", "--encoder", "mistyped-name", stdin=LINE)
    assert "mistyped-name: there is no such folder, and no model of this name" in result.err
