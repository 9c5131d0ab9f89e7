"""Hands out states as sources ask for them, so that a filter is no larger than its robot needs."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_ins import states
from tandem_ins.kinds import Block, Kind, Role
from tandem_ins.model import StateModel


class Layout:
    """It only grows, and all of a run's filters share it.

    Attributes:
        model: for all the states handed out so far.
        blocks: the address and the block under each name, such as gnss2_fix_error.
        holding: the channels that hold each role, among the sources that have joined.
        holders: gives those of a tuple of roles.
        rising: the states that move with the height, and by how much.
    """

    def __init__(self, model: StateModel, pinned: Iterable[Block] = ()) -> None:
        """Beside `pinned` blocks or a larger `model`, default sources keep their addresses."""
        self.model = model
        self.blocks: dict[str, tuple[int, Block]] = {}
        self.holding: dict[Role, list[str]] = defaultdict(list)
        self.rising: dict[int, float] = {}
        self.holders = functools.cache(self._holders)
        self._fixed = False
        for block in pinned:
            self.add(block.name, block)
        self._fixed = len(model.mean) > states.CORE

    def add(self, name: str, block: Block) -> int:
        """The address of the block of that name, which is new or else as it was."""
        fixed = block.address or (states.ADDRESSES.get(name, 0) if self._fixed else 0)
        start = self.blocks[name][0] if name in self.blocks else fixed or len(self.model.mean)
        self.blocks[name] = start, block
        self.model.hold(start, block)
        if block.rise:
            self.rising[start] = block.rise
        return start

    def _holders(self, roles: tuple[Role, ...]) -> list[str]:
        return [channel for role in roles for channel in self.holding[role]]

    def remodel(self, model: StateModel) -> None:
        for start, block in self.blocks.values():
            model.hold(start, block)
        self.model = model

    def fixed_view(
        self, state: Vector, covariance: Matrix, priors: StateModel
    ) -> tuple[Vector, Matrix]:
        """With the addresses of `states`. What no source has asked for keeps its `priors`."""
        if self._fixed:
            return state, covariance
        ours, theirs = list(range(states.CORE)), list(range(states.CORE))
        for name, (start, block) in self.blocks.items():
            if name in states.ADDRESSES and start < len(state):
                ours += range(start, start + block.size)
                theirs += range(states.ADDRESSES[name], states.ADDRESSES[name] + block.size)
        mean, spread = priors.mean.copy(), np.diag(priors.sigma**2)
        here, there = np.array(ours), np.array(theirs)
        mean[there], spread[there[:, None], there] = state[here], covariance[here][:, here]
        return mean, spread


class Source:
    """One named instance of a kind, as its `fuse` sees it in `Epoch.source`.

    Attributes:
        settings: its group of parameters.
        at: the address of each of its blocks, by the name that its kind gave that.
        channels: the names under which it is tested, in the order of its kind's.
        say: tells the user something about it, once.
        blind: as its kind is, with these settings.
        kept: a key, and what its kind has worked out from that key and these settings alone.
    """

    def __init__(
        self, name: str, kind: Kind, config: Any, layout: Layout, say: Callable[[str], None]
    ) -> None:
        """It joins the `layout`."""
        self.name, self.settings, self.say = name, getattr(config, name), say
        self.kind, self._layout, self.at = kind, layout, dict[str, int]()
        self.kept: tuple[Any, Any] = None, None
        self.blind = kind.blind(self.settings, config) if callable(kind.blind) else kind.blind
        self._blocks = {each.name: each for each in kind.states(self.settings, config)}
        self.channels = tuple(each.name for each in kind.channels_of(name))
        for block in self._blocks.values():
            if not block.on_demand or self._label(block) in layout.blocks:
                self.at[block.name] = layout.add(self._label(block), block)
        for label, channel in zip(self.channels, kind.channels, strict=True):
            for role in channel.roles:
                layout.holding[role] += [label] * (label not in layout.holding[role])
        layout.holders.cache_clear()

    def claim(self, nav: Any, name: str) -> int:
        """The address of a block that is `on_demand`. It may replace the filter's arrays."""
        if name not in self.at:
            block = self._blocks[name]
            self.at[name] = self._layout.add(self._label(block), block)
        nav.grow()
        return self.at[name]

    def _label(self, block: Block) -> str:
        return block.name if block.shared else self.kind.label(self.name, block.name)
