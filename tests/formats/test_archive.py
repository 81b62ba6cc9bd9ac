import pytest

from sgram.core.archive import load_archive, save_archive


def test_running_out_of_memory_is_not_damage(tmp_path):
    def reader(state):
        raise MemoryError

    save_archive(tmp_path / "model", "aligner", 1, {})
    with pytest.raises(MemoryError):
        load_archive(tmp_path / "model", "aligner", {1: reader})
