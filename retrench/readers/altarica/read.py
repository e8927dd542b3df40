"""AltaRica files. They end in a transition system, which becomes a circuit once the event is known."""

import re
from collections.abc import Sequence

from retrench.model.gts.model import Gts
from retrench.readers.altarica.source import code_of
from retrench.readers.options import ReadOptions

_OPENING = re.compile(r"(?:^|[;}])\s*(?:(node|const|domain\s+\S+?\s*=)|class|block|operator)(?:(?<==)|\b)")


def read_alt(files: Sequence[str], options: ReadOptions) -> Gts:
    """The first definition tells the two dialects apart."""
    opening = next(filter(None, (_OPENING.search(code_of(file)) for file in files)), None)
    if opening and opening[1]:
        from retrench.readers.altarica.arc.flatten import read_arc

        return read_arc(files, options.top)

    from retrench.readers.altarica.v3.flatten import read_altarica

    return read_altarica(files, options.top)
