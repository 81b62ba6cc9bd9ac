from dataclasses import dataclass

MAX_WORDS = 200
MAX_ALIGNED_WORDS = 2000


@dataclass(frozen=True)
class Settings:
    backoff: tuple[float, ...] = (15.0, 10.0, 10.0)
    spelling: float = 0.3
    tension: float = 1.0
    null: float = 0.15
    ibm1_levels: tuple[int, ...] = (1, 1, 2, 3)
    ibm1_power: float = 0.5
    hmm_power: float = 1.0
    hmm_iterations: int = 4
    decay: float = 0.7
    far: float = 0.3
    jump_prior: float = 20.0
    context_prior: float = 20.0
    before: float = 0.7
    after: float = 0.7
    null_before: float = 0.0
    null_after: float = 1.0
    threshold: float = 0.45
    live: float = 0.002
    floor: float = 0.001
    anchor: tuple[float, ...] = (3.0, 0.5, 0.75, 0.0, 0.0)
    joined: tuple[float, ...] = (0.0, 0.3, 0.75, 0.0, 0.0, 0.0, 0.0)
    inversion: float = 0.1
    beam_size: int = 8
    beam_ratio: float = 1e-3
    mix: float = 0.0
    tree_threshold: float = 0.35
