"""The three problems. Importing this loads no other module."""

from typing import Final, Literal

Problem = Literal["clique", "independent-set", "vertex-cover"]
CLIQUE: Final = "clique"
INDEPENDENT_SET: Final = "independent-set"
VERTEX_COVER: Final = "vertex-cover"
PROBLEMS: tuple[Problem, ...] = (CLIQUE, INDEPENDENT_SET, VERTEX_COVER)
